"""Where the parts of an assembly fit each other: the evidence for its joints."""

from geombal_cad.joints.contacts import Contact, find_contacts
from geombal_cad.joints.features import PARALLEL

__all__ = ["PARALLEL", "Contact", "find_contacts"]
