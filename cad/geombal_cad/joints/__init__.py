"""Where the parts of an assembly fit each other: the evidence for its joints."""

from geombal_cad.joints.contacts import Contact, find_contacts
from geombal_cad.joints.features import PARALLEL, has_flat_side
from geombal_cad.joints.nearness import NEAR, Proximity, clusters

__all__ = ["NEAR", "PARALLEL", "Contact", "Proximity", "clusters", "find_contacts", "has_flat_side"]
