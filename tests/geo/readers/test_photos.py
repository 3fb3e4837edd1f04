import datetime as dt
import io
import math
import os

import pytest
from PIL import ExifTags
from PIL.ExifTags import GPS

from arcwing.errors import InputError
from arcwing.geo.readers.photos import read_photos
from tests.support.photos import MORNING, dji, exif_of, jpeg, packet, picture

HERE = (11.5, 50.25)


def read(folder, content, name="a.jpg"):
    (folder / name).write_bytes(content)
    (photo,) = read_photos(folder)
    return photo


def tiff(exif, xmp):
    exif[ExifTags.Base.XMLPacket] = xmp
    picture(64).save(buffer := io.BytesIO(), "TIFF", exif=exif.tobytes())
    return buffer.getvalue()


SKYDIO = (
    '<drone-skydio:VehicleOrientationNED drone-skydio:Pitch="3" drone-skydio:Yaw="10"/>'
    '<drone-skydio:CameraOrientationNED rdf:parseType="Resource">'
    "<drone-skydio:Pitch>-40</drone-skydio:Pitch><drone-skydio:Yaw>-110</drone-skydio:Yaw>"
    "</drone-skydio:CameraOrientationNED>"
)
MAKERS = {
    "DJI": dji(GimbalYawDegree=-110, GimbalPitchDegree=-40, FlightYawDegree=10),
    "DJI, padded": dji(GimbalYawDegree=-110, GimbalPitchDegree=-40) + bytes(99),
    "Autel": packet('drone:GimbalYawDegree="-110.0" drone:GimbalPitchDegree="-40.0"'),
    "Autel in Pix4D's names": packet('Camera:Yaw="250" Camera:Pitch="-40"'),
    "Pix4D": packet('Camera:Yaw="250" Camera:Pitch="100/2"'),
    "Parrot": packet(
        'Camera:Pitch="7"',
        "<drone-parrot:CameraYawDegree>-110</drone-parrot:CameraYawDegree>"
        "<drone-parrot:CameraPitchDegree>-40</drone-parrot:CameraPitchDegree>",
    ),
    "Skydio": packet(elements=SKYDIO),
    "Skydio, older": packet(
        elements='<drone-skydio:CameraOrientationNED drone-skydio:Pitch="-40" '
        'drone-skydio:Yaw="-110"/>'
    ),
}


@pytest.mark.parametrize("maker", MAKERS)
@pytest.mark.parametrize(("write", "name"), [(jpeg, "a.JPG"), (tiff, "a.DNG"), (jpeg, "a.tif")])
def test_each_makers_direction_is_read_from_each_format(tmp_path, maker, write, name):
    photo = read(tmp_path, write(exif_of(*HERE), MAKERS[maker]), name)
    assert (photo.lon, photo.lat, photo.heading_deg, photo.pitch_deg) == (*HERE, 250, -40)
    assert (photo.time, photo.camera, photo.fault) == (MORNING, "M3E", "")


def test_a_gimbal_that_reports_zeros_gives_way_to_the_aircrafts_heading(tmp_path):
    xmp = dji(GimbalYawDegree=0, GimbalPitchDegree=0, FlightYawDegree=179.9, RelativeAltitude=79.4)
    photo = read(tmp_path, jpeg(exif_of(*HERE), xmp))
    assert (photo.heading_deg, photo.above_take_off_m) == (179.9, 79.4)
    assert math.isnan(photo.pitch_deg)


@pytest.mark.parametrize("north", "TM")
def test_plain_exif_gives_a_direction_and_the_time_of_the_gps(tmp_path, north):
    gps = {GPS.GPSImgDirection: 33.5, GPS.GPSImgDirectionRef: north}
    gps |= {GPS.GPSDateStamp: "2026:05:04", GPS.GPSTimeStamp: (7.0, 0.0, 1.5)}
    photo = read(tmp_path, jpeg(exif_of(-70.5, -33.25, gps=gps)))
    assert (photo.lon, photo.lat, photo.heading_deg) == (-70.5, -33.25, 33.5)
    assert photo.magnetic == (north == "M")
    assert photo.time == dt.datetime(2026, 5, 4, 7, 0, 1, tzinfo=dt.UTC)


def test_a_position_may_come_from_xmp_or_from_a_sidecar(tmp_path):
    photo = read(tmp_path, jpeg(exif_of(0, 0), dji(GpsLatitude=50.25, GpsLongtitude=11.5)))
    assert (photo.lon, photo.lat) == HERE
    beside = packet('exif:GPSLatitude="50,15S" exif:GPSLongitude="1,0,36E"')
    (tmp_path / "a.xmp").write_bytes(beside)
    photo = read(tmp_path, jpeg(exif_of()))
    assert (photo.lon, photo.lat) == (1.01, -50.25)


LARGE = jpeg(exif_of(*HERE), side=256)
FAULTS = {
    "no position": jpeg(exif_of()),
    "no GPS fix": jpeg(exif_of(0, 0)),
    "had no GPS fix": jpeg(exif_of(*HERE, gps={GPS.GPSStatus: "V"})),
    "not on the Earth": jpeg(exif_of(50, 111)),
    "empty": b"",
    "not a JPEG": b"<html>Sign in</html>",
    "damaged": LARGE[:60],
    "cut short": LARGE[:-4000],
    "is cut short": LARGE[:2000],
    "file is cut short": tiff(exif_of(*HERE), b"")[:-100],
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_file_without_a_place_says_why(tmp_path, fault):
    photo = read(tmp_path, FAULTS[fault])
    assert fault in photo.fault and math.isnan(photo.lon)


@pytest.mark.parametrize("trailer", [b"", bytes(20_000), bytes(range(255, -1, -1)) * 80])
def test_what_a_camera_adds_after_the_picture_does_no_harm(tmp_path, trailer):
    assert not read(tmp_path, LARGE + trailer).fault


def test_entities_in_xmp_are_not_expanded(tmp_path):
    xmp = b'<!DOCTYPE x [<!ENTITY yaw "45">]>' + packet('drone-dji:GimbalYawDegree="&yaw;"')
    photo = read(tmp_path, jpeg(exif_of(*HERE), xmp))
    assert photo.lon == HERE[0] and math.isnan(photo.heading_deg)


def test_every_picture_in_every_subfolder_is_listed_once(tmp_path):
    for name in ("b/c/1.JPEG", "b/._1.JPEG", ".Trashes/2.jpg", "3.heic", "4.MP4", "4.SRT"):
        (tmp_path / name).parent.mkdir(exist_ok=True, parents=True)
        (tmp_path / name).write_bytes(b"ftyp" if name == "3.heic" else LARGE)
    (tmp_path / "b/up").symlink_to(tmp_path)
    os.mkfifo(tmp_path / "pipe.jpg")
    counts = {photo.file: not photo.fault for photo in read_photos(tmp_path)}
    assert counts == {
        "3.heic": False,
        "pipe.jpg": False,
        ".Trashes/2.jpg": False,
        "b/c/1.JPEG": True,
    }


def test_a_folder_without_photos_is_refused(tmp_path):
    (tmp_path / "a.mp4").touch()
    with pytest.raises(InputError, match=r"holds no photo, but only 1 \.mp4"):
        read_photos(tmp_path)
    with pytest.raises(InputError, match="does not exist"):
        read_photos(tmp_path / "DCIM")
