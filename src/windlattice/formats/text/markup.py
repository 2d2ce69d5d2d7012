"""XML."""

from typing import Any

from windlattice.formats.text.files import LocatedError


def parse_xml(text: str, where: object) -> Any:
    """The root element of an XML document that declares no entities."""
    from defusedxml import DefusedXmlException, ElementTree

    try:
        return ElementTree.fromstring(text.lstrip())
    except DefusedXmlException as error:
        raise LocatedError(where, "declares XML entities, which are refused; remove its DOCTYPE.") from error
    except ElementTree.ParseError as error:
        raise LocatedError(where, f"is not well-formed XML ({error}); export it again.") from error
