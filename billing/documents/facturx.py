"""What turns a PDF/A-3 into a ZUGFeRD (Factur-X) invoice: the attached XML, and metadata that announces it."""

from typing import Any

FILENAME = "factur-x.xml"

_NAMESPACE = "urn:factur-x:pdfa:CrossIndustryDocument:invoice:1p0#"
_PROPERTIES = {
    "DocumentFileName": (FILENAME, "Name of the embedded XML invoice file"),
    "DocumentType": ("INVOICE", "Type of the hybrid document"),
    "Version": ("1.0", "Version of the Factur-X XML schema"),
    "ConformanceLevel": ("EN 16931", "Profile of the embedded XML invoice"),
}
_VALUES = "".join(f"<fx:{name}>{value}</fx:{name}>" for name, (value, _) in _PROPERTIES.items())
_DECLARATIONS = "".join(
    f'<rdf:li rdf:parseType="Resource"><pdfaProperty:name>{name}</pdfaProperty:name>'
    "<pdfaProperty:valueType>Text</pdfaProperty:valueType><pdfaProperty:category>external</pdfaProperty:category>"
    f"<pdfaProperty:description>{description}</pdfaProperty:description></rdf:li>"
    for name, (_, description) in _PROPERTIES.items()
)
# PDF/A admits foreign properties only together with an extension schema that declares them.
_XMP = f"""<rdf:Description rdf:about="" xmlns:fx="{_NAMESPACE}">{_VALUES}</rdf:Description>
<rdf:Description rdf:about="" xmlns:pdfaExtension="http://www.aiim.org/pdfa/ns/extension/"
 xmlns:pdfaSchema="http://www.aiim.org/pdfa/ns/schema#" xmlns:pdfaProperty="http://www.aiim.org/pdfa/ns/property#">
<pdfaExtension:schemas><rdf:Bag><rdf:li rdf:parseType="Resource">
<pdfaSchema:schema>Factur-X PDFA Extension Schema</pdfaSchema:schema>
<pdfaSchema:namespaceURI>{_NAMESPACE}</pdfaSchema:namespaceURI><pdfaSchema:prefix>fx</pdfaSchema:prefix>
<pdfaSchema:property><rdf:Seq>{_DECLARATIONS}</rdf:Seq></pdfaSchema:property>
</rdf:li></rdf:Bag></pdfaExtension:schemas></rdf:Description>""".encode()


def pdf_options(xml: bytes) -> dict[str, Any]:
    """For WeasyPrint's `write_pdf`."""
    from weasyprint import Attachment

    attachment = Attachment(string=xml, name=FILENAME, description="E-Rechnung", relationship="Alternative")
    return {"pdf_variant": "pdf/a-3b", "attachments": [attachment], "finisher": _finish}


def _finish(_: Any, pdf: Any) -> None:
    """WeasyPrint lists an attachment twice in /AF, and would put further metadata into a second RDF element."""
    del pdf.catalog["AF"][1:]
    files = _resolved(pdf, pdf.catalog["AF"][0])["EF"]
    files["UF"] = files["F"]
    metadata = _resolved(pdf, pdf.catalog["Metadata"])
    metadata.stream = [part.replace(b"</rdf:RDF>", _XMP + b"</rdf:RDF>") for part in metadata.stream]
    metadata.compress = False
    for stream in pdf.objects:
        getattr(stream, "extra", {}).pop("Interpolate", None)  # PDF/A forbids it on images, such as the logo.


def _resolved(pdf: Any, reference: bytes) -> Any:
    return pdf.objects[int(reference.split()[0])]
