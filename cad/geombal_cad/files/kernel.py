"""Keeps OpenCascade's process-wide state out of our files, and its messages off the terminal."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from OCP.IGESControl import IGESControl_Controller
from OCP.Interface import Interface_Static
from OCP.Message import Message
from OCP.STEPCAFControl import STEPCAFControl_Controller
from OCP.TCollection import TCollection_ExtendedString
from OCP.TDocStd import TDocStd_Document
from OCP.XCAFDoc import XCAFDoc_DocumentTool

from geombal_solver.errors import InputError

_SETTINGS = {
    "xstep.cascade.unit": "MM",
    "write.step.unit": "MM",
    "write.step.schema": "AP214IS",
    "write.surfacecurve.mode": "On",
}
_LOCK = threading.RLock()


@contextmanager
def translating() -> Iterator[None]:
    """Millimetres and silence while a file is read or written; the user's settings afterwards."""
    with _LOCK:
        STEPCAFControl_Controller.Init_s()
        IGESControl_Controller.Init_s()
        messenger = Message.DefaultMessenger_s()
        printers = list(messenger.Printers())
        before = {key: Interface_Static.CVal_s(key) for key in _SETTINGS}
        for printer in printers:
            messenger.RemovePrinter(printer)
        for key, value in _SETTINGS.items():
            Interface_Static.SetCVal_s(key, value)
        try:
            yield
        finally:
            for key, value in before.items():
                Interface_Static.SetCVal_s(key, value)
            for printer in printers:
                messenger.AddPrinter(printer)


@contextmanager
def refusing_damage() -> Iterator[None]:
    """Turn the kernel's failures on the user's geometry into an `InputError`."""
    try:
        yield
    except Exception as error:
        if not type(error).__module__.startswith("OCP"):
            raise
        raise InputError(
            f"its geometry is damaged ({error or type(error).__name__}). "
            "Repair it in your CAD system, and export it again."
        ) from error


def new_document() -> tuple[Any, Any]:
    """An empty assembly document in millimetres, and its shape tool."""
    document = TDocStd_Document(TCollection_ExtendedString("XmlXCAF"))
    XCAFDoc_DocumentTool.SetLengthUnit_s(document, 0.001)
    return document, XCAFDoc_DocumentTool.ShapeTool_s(document.Main())
