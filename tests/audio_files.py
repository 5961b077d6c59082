"""Audio files as FFmpeg's and libsndfile's encoders write them."""

import functools
import io

import av
import numpy as np
import soundfile
from helpers import sine


class Pipe:
    """A file in which a writer cannot go back to fill in lengths."""

    def __init__(self, file):
        self.write = file.write


@functools.cache
def encoded(form, *tones, rate=48000, layout="stereo", seconds=2, piped=False, default=None):
    """Return a file with a track for each tone, in Hz."""
    file, (container, codec) = io.BytesIO(), form
    with av.open(Pipe(file) if piped else file, "w", format=container) as output:
        options = {"strict": "experimental"} if codec == "vorbis" else {}
        tracks = [output.add_stream(codec, rate, options, layout=layout) for _ in tones]
        if default is not None:
            tracks[default].disposition = av.stream.Disposition.default.value
        for track, f in zip(tracks, tones, strict=True):
            channels = av.AudioLayout(layout).nb_channels
            samples = np.tile(sine(f, seconds, rate, 0.5), (channels, 1))
            frame = av.AudioFrame.from_ndarray(samples.astype("f4"), format="fltp", layout=layout)
            frame.sample_rate, frame.pts = rate, 0
            output.mux([*track.encode(frame), *track.encode(None)])
    return file.getvalue()


def written(x, fs=8000, **options):
    file = io.BytesIO()
    soundfile.write(file, x, fs, **{"format": "WAV", **options})
    return file.getvalue()
