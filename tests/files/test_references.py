"""A file may name other files or addresses. Nothing that it names is ever opened."""

import socket

import pytest
from files_support import cli, noise, save, tool, wav

PLAYLISTS = {
    "x.m3u8": "#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXT-X-MEDIA-SEQUENCE:0\n#EXTINF:1,\n{}\n#EXT-X-ENDLIST\n",
    "x.ffconcat": "ffconcat version 1.0\nfile '{}'\n",
    "x.m3u": "{}\n",
    "x.pls": "[playlist]\nFile1={}\nNumberOfEntries=1\n",
    "x.mpd": '<MPD xmlns="urn:mpeg:dash:schema:mpd:2011" profiles="urn:mpeg:dash:profile:isoff-on-demand:2011" '
    'type="static"><Period><AdaptationSet mimeType="audio/mpeg"><Representation id="1" bandwidth="1">'
    "<BaseURL>{}</BaseURL></Representation></AdaptationSet></Period></MPD>",
}


@pytest.fixture
def listener():
    """Our own socket on loopback, which nothing may connect to."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        yield f"http://127.0.0.1:{server.getsockname()[1]}/other.mp3"
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


@pytest.fixture
def other(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return save(tmp_path / "other.mp3", tool("ffmpeg", "-i", "-", "-f", "mp3", "-", stdin=wav(noise(48000))))


@pytest.mark.parametrize("name", PLAYLISTS)
def test_a_playlist_is_refused(tmp_path, other, listener, name):
    for entry in other.name, other, f"file:{other}", listener:
        for path in tmp_path / name, tmp_path / "disguised.wav":
            path.write_text(PLAYLISTS[name].format(entry))
            done = cli("convert", path, "y.wav")
            assert (done.code, done.err.count("\n")) == (1, 1)
            assert not (tmp_path / "y.wav").exists()


@pytest.mark.parametrize("name", ["x.m3u8", "x.ffconcat"])
def test_ffmpeg_itself_would_follow_these(tmp_path, other, name):
    (tmp_path / name).write_text(PLAYLISTS[name].format(other.name))
    assert len(tool("ffmpeg", "-i", name, "-f", "s16le", "-")) >= 96000


def test_a_name_is_never_an_address(other, listener):
    for name in listener, f"concat:{other}", f"file:{other}":
        done = cli("convert", name, "y.wav")
        assert done.code == 1
        assert "No such file" in done.err
