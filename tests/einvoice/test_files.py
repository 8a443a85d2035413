import hashlib
from base64 import b64encode
from io import BytesIO
from pathlib import Path

import pytest
from django.db import IntegrityError, transaction
from lxml import etree
from PIL import Image
from pypdf import PdfReader

from billing.documents import archive, pdf
from billing.documents.models import Document
from tests.billing.helpers import bill, standard
from tests.einvoice.helpers import LEITWEG_ID, authority, charge
from tests.einvoice.rules import CEN, ZUGFERD, Xml, checked, faults
from tests.factories import command, make_contract

pytestmark = pytest.mark.usefixtures("utility")


def test_the_pdf_holds_zugferd_and_an_authority_also_gets_xrechnung():
    document = bill(standard(customer=authority(name="Gemeinde\x0bMusterstadt", buyer_reference="B-17"))).document
    (pdf_name, data, pdf_type), (xml_name, xrechnung, xml_type) = archive.attachments(document)
    assert (pdf_name, pdf_type) == ("R-2026-000001.pdf", "application/pdf")
    assert (xml_name, xml_type) == ("R-2026-000001.xml", "application/xml")
    reader = PdfReader(BytesIO(data))
    (embedded,) = reader.attachments["factur-x.xml"]
    assert checked(embedded, xrechnung).totals["DuePayable"] == "2210.37"
    printed = "".join(reader.pages[0].extract_text().split())
    assert "2.210,37€" in printed and LEITWEG_ID in printed and "B-17" in printed

    (file,) = (entry.get_object() for entry in reader.root_object["/AF"])
    assert (file["/AFRelationship"], file["/EF"]["/F"]["/Subtype"]) == ("/Alternative", "/text/xml")
    assert reader.root_object["/OutputIntents"][0].get_object()["/S"] == "/GTS_PDFA1" and "/ID" in reader.trailer
    (rdf,) = etree.fromstring(reader.root_object["/Metadata"].get_data())
    assert rdf.xpath("*/@*[local-name() = 'part' or local-name() = 'conformance']") == ["3", "B"]
    assert (Xml(rdf)["ConformanceLevel"], Xml(rdf)["DocumentFileName"]) == ("EN 16931", "factur-x.xml")
    assert set(Xml(rdf).texts("name")) == {"DocumentFileName", "DocumentType", "Version", "ConformanceLevel"}

    assert document.xml_sha256 == hashlib.sha256(xrechnung).hexdigest()
    assert Path(command("export_bills")["bills"][0]["xml"]).read_bytes() == xrechnung
    with pytest.raises(IntegrityError, match="append-only"), transaction.atomic():
        Document.objects.update(xml_sha256="")


def test_other_customers_get_the_pdf_alone_and_its_xml_is_kept():
    document = charge(make_contract(), {"name": "Ventil", "price": "100"}).document
    ((_, data, _),) = archive.attachments(document)
    (embedded,) = PdfReader(BytesIO(data)).attachments["factur-x.xml"]
    assert faults(embedded, CEN, ZUGFERD) == []
    assert Path(document.xml.path).read_bytes() == embedded


def test_an_image_is_not_interpolated_which_pdf_a_forbids():
    Image.new("RGBA", (4, 4)).save(png := BytesIO(), "PNG")
    data = pdf.render(f'<img src="data:image/png;base64,{b64encode(png.getvalue()).decode()}">', b"<invoice/>")
    (image,) = (one.get_object() for one in PdfReader(BytesIO(data)).pages[0]["/Resources"]["/XObject"].values())
    assert "/Interpolate" not in image and "/Interpolate" not in image["/SMask"]
