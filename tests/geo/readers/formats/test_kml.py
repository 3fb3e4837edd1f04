import zipfile

import pytest

from arcwing.errors import InputError
from arcwing.geo.readers.formats import Fault
from arcwing.geo.readers.vectors import Unread, read_vectors
from arcwing.scenario import Source


def line(name, east=11.0, inner=""):
    path = f"<LineString><coordinates>{east},50,0 {east},50.01,0</coordinates></LineString>"
    return f"<Placemark><name>{name}</name>{inner}{path}</Placemark>"


def folder(name, *content):
    return f"<Folder><name>{name}</name>{''.join(content)}</Folder>"


def link(address):
    return f"<NetworkLink><name>More</name><Link><href>{address}</href></Link></NetworkLink>"


def kml(*content):
    return (
        f'<kml><Document xsi:schemaLocation="x"><name>Top</name>{"".join(content)}</Document></kml>'
    )


def read(tmp_path, *content, unread=None, **options):
    (tmp_path / "a.kml").write_text(kml(*content), encoding="utf-8")
    return read_vectors(Source(file=tmp_path / "a.kml", **options), "any", unread).frame


@pytest.mark.parametrize(
    ("layer", "names"),
    [
        ((), "abcd"),
        ("Top", "abcd"),
        ("north", "ab"),
        ("Spurs", "bd"),
        ("South/Spurs", "d"),
        ("Spurs (#2)", "d"),
        (["North", "Spurs"], "abd"),
    ],
)
def test_a_folder_brings_its_namesakes_and_all_within(tmp_path, layer, names):
    north = folder("North", folder("110 kV", line("a"), folder("Spurs", line("b"))))
    south = folder("South", line("c"), folder("Spurs", line("d")))
    assert "".join(read(tmp_path, north, south, layer=layer)["name"]) == names


def test_links_are_followed_within_a_kmz_and_each_file_is_read_once(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.kmz", "w") as archive:
        archive.writestr("doc.kml", kml(line("a"), folder("Far", link("files/b%20b.kml"))))
        archive.writestr("files/b b.kml", kml(line("b"), link("c.kml"), link("../doc.kml")))
        archive.writestr("files/c.kml", kml(line("c")))
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.write(tmp_path / "a.kmz", "a.kmz")
    for name in ("a.kmz", "a.zip"):
        for layer, names in (((), "abc"), ("Far", "bc")):
            frame, _ = read_vectors(Source(file=tmp_path / name, layer=layer), "any")
            assert "".join(frame["name"]) == names


@pytest.mark.parametrize("address", ["http://127.0.0.1:9/zones.kml", "beside.kml"])
def test_a_link_out_of_the_file_is_refused_unless_other_folders_are_chosen(tmp_path, address):
    content = folder("Own", line("a")), link(address)
    with pytest.raises(InputError, match="network link 'More' points to data outside"):
        read(tmp_path, *content)
    assert list(read(tmp_path, *content, layer="Own")["name"]) == ["a"]


def test_what_was_not_read_is_reported_unless_the_filter_drops_it(tmp_path):
    content = (
        line("good"),
        "<GroundOverlay><name>chart</name><LatLonBox><north>51</north></LatLonBox></GroundOverlay>",
        "<Placemark><name>bare</name></Placemark>",
        line("typo").replace(",50.01", ",5O.01"),
        line("commas").replace(".", ","),
    )
    assert list(read(tmp_path, *content, unread=(unread := []))["name"]) == ["good"]
    assert set(unread) == {
        Unread("chart", Fault.PICTURE),
        Unread("bare", Fault.NO_GEOMETRY),
        Unread("typo", Fault.MALFORMED),
        Unread("commas", Fault.MALFORMED),
    }
    read(tmp_path, *content, unread=(unread := []), filter={"name": "good"})
    assert not unread


def test_a_polygon_keeps_its_holes_whatever_the_spacing(tmp_path):
    def ring(side, text):
        return f"<{side}><LinearRing><coordinates>{text}</coordinates></LinearRing></{side}>"

    rings = ring("outerBoundaryIs", "0, 0\n4 ,0\t4,4 0,4")
    rings += ring("innerBoundaryIs", "1.0,1,0,2,1,0,2,2,0,1,2,0")
    frame = read(tmp_path, f"<Placemark><Polygon>{rings}</Polygon></Placemark>")
    assert frame.geometry[0].area == 15


@pytest.mark.parametrize(
    "layout",
    [
        "<table><tr><td>Line</td></tr><tr><td><table><tr bgcolor='#eee'><td>KV</td><td>{}</td>"
        "</tr><tr><td>Owner</td><td>&lt;Null&gt;</td></tr></table></td></tr></table>",
        "<table><tr><th colspan=2>Attributes</th></tr><TR><TH>kV:</TH><TD><b>{}</b></TD></TR>",
        "<table><tr><th>Owner</th><th>kV</th></tr><tr><td>Grid</td><td>{}</td></tr></table>",
        "<b>Owner</b> = Grid<br/><b>kV</b> = {}",
        "<ul><li><strong><span>kV</span>:</strong> <span>{}</span></li></ul>",
        "Owner: Grid\nkV: {}",
    ],
)
def test_attributes_are_found_in_descriptions(tmp_path, layout):
    lines = [
        line(name, inner=f"<description><![CDATA[{layout.format(kv)}]]></description>")
        for name, kv in (("high", 110), ("low", 20))
    ]
    assert list(read(tmp_path, *lines, filter={"kv": {"at_least": 110}})["name"]) == ["high"]


@pytest.mark.parametrize(
    "data",
    [
        "<Data name='k v'><value>110</value></Data>",
        "<SchemaData><SimpleData name='k v'>110</SimpleData></SchemaData>",
    ],
)
def test_extended_data_wins_over_the_description(tmp_path, data):
    inner = f"<description>k v: 20</description><ExtendedData>{data}</ExtendedData>"
    assert list(read(tmp_path, line("a", inner=inner), line("b"), filter={"k_v": 110})["name"]) == [
        "a"
    ]


def test_a_filter_finds_its_column_however_each_folder_spells_it(tmp_path):
    data = "<ExtendedData><Data name='{}'><value>closed</value></Data></ExtendedData>"
    folders = [folder(key, line(key, inner=data.format(key))) for key in ("Status", "STATUS")]
    assert len(read(tmp_path, *folders, filter={"status": "closed"})) == 2


def test_a_folder_does_not_lose_what_another_links_to_as_well(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.kmz", "w") as archive:
        folders = folder("One", link("b.kml")), folder("Two", line("a"), link("b.kml"))
        archive.writestr("doc.kml", kml(*folders))
        archive.writestr("b.kml", kml(line("b")))
    with pytest.raises(InputError, match=r"several folders link to b\.kml"):
        read_vectors(Source(file=tmp_path / "a.kmz", layer="Two"), "any")


@pytest.mark.parametrize("height", ["", ",0"])
def test_positions_with_only_commas_between_them_keep_their_places(tmp_path, height):
    points = [(11.5, 50.0), (11.6, 50.1), (11.7, 50.0)]
    text = ", ".join(f"{lon},{lat}{height}" for lon, lat in points)
    mark = f"<placemark><LineString><coordinates>{text}</coordinates></LineString></placemark>"
    assert list(read(tmp_path, mark).geometry[0].coords) == points
