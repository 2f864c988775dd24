"""PNG files as 8-bit colours. Section numbers refer to the PNG specification, third edition."""

import io
import struct
import sys
from array import array
from collections.abc import Iterator

from PIL import Image, UnidentifiedImageError

from ledchips_ros.errors import InputError, printable

MAX_SIDE = 1024  # pixels
USUAL_GAMMA = 2.2
GAMMA_TOLERANCE = 0.05

# The signature, and the length and type of the chunk that must come first (5.2 and 11.2).
_PNG_START = b'\x89PNG\r\n\x1a\n\0\0\0\rIHDR'
_HEADER = struct.Struct('>IIBB2xB')  # width, height, bits per sample, colour type, interlacing
_MODES = {0: 'L', 2: 'RGB', 4: 'LA', 6: 'RGBA'}  # by colour type


def decode_png(data: bytes) -> Image.Image:
    """Return the picture as 8-bit RGB with the usual gamma. Transparent pixels are dark."""
    if not data.startswith(_PNG_START) or len(data) < len(_PNG_START) + _HEADER.size:
        raise InputError('it is not a PNG file; export the picture as PNG')
    width, height, depth, *_ = _HEADER.unpack_from(data, len(_PNG_START))
    if max(width, height) > MAX_SIDE:
        raise InputError(
            f'it has {width} × {height} pixels; the limit is {MAX_SIDE} × {MAX_SIDE}, '
            'so scale it down'
        )
    try:
        image: Image.Image = Image.open(io.BytesIO(data), formats=['PNG'])
        if image.size != (width, height):
            raise ValueError('it states two sizes')
        if image.mode == 'P' and not image.palette:
            raise ValueError('its palette is missing')
        image.load()
        colors = over_black(
            _from_16_bits(image, data) if depth == 16 else _from_8_bits(image, depth)
        )
    except (OSError, ValueError, SyntaxError, struct.error, Image.DecompressionBombError) as error:
        reason = 'its header is wrong' if isinstance(error, UnidentifiedImageError) else error
        raise InputError(f'the PNG file is damaged: {printable(str(reason))}') from None
    if getattr(image, 'is_animated', False):
        raise InputError('it is an animated PNG; save a still picture whose rows are the frames')
    return colors


def over_black(image: Image.Image) -> Image.Image:
    """Make transparent pixels dark."""
    black = Image.new('RGBA', image.size, (0, 0, 0, 255))
    return Image.alpha_composite(black, image.convert('RGBA')).convert('RGB')


def _codes(image: Image.Image, bits: int) -> list[int]:
    """Return the 8-bit code for each value of a sample, by the file's gAMA chunk.

    An sRGB chunk or a colour profile takes the place of gAMA. The samples then stay as they are.
    """
    stated = USUAL_GAMMA * image.info.get('gamma', 0)
    usual = not stated or abs(stated - 1) <= GAMMA_TOLERANCE
    if usual or image.info.keys() & {'srgb', 'icc_profile'}:
        return [value >> (bits - 8) for value in range(2**bits)]
    return [round(255 * (value / (2**bits - 1)) ** (1 / stated)) for value in range(2**bits)]


def _from_8_bits(image: Image.Image, depth: int) -> Image.Image:
    """With fewer than 8 bits, Pillow scales the pixels but not the one transparent grey."""
    codes = _codes(image, 8)
    clear, top = image.info.get('transparency'), 2**depth - 1
    if image.mode in ('1', 'L') and clear is not None:
        grey = clear * 255 // top if clear <= top else clear  # some versions have scaled it
        image = image.convert('L').point([0 if value == grey else value for value in range(256)])
        image.info.pop('transparency', None)
    return image.convert('RGBA').point([*codes, *codes, *codes, *range(256)])


def _from_16_bits(image: Image.Image, data: bytes) -> Image.Image:
    """The gamma and the one transparent colour apply to all 16 bits."""
    *_, color_type, interlaced = _HEADER.unpack_from(data, len(_PNG_START))
    mode = _MODES[color_type]
    samples = _samples(b''.join(_image_data(data)), image.size, mode, interlaced)
    bands = [samples[band :: len(mode)] for band in range(len(mode))]
    if (clear := image.info.get('transparency')) is not None:
        clear = clear if isinstance(clear, tuple) else (clear,)
        pixels = zip(*bands, strict=True)
        bands.append(array('H', (0 if pixel == clear else 0xFFFF for pixel in pixels)))
        mode += 'A'
    codes = _codes(image, 16)
    planes = (
        bytes(value >> 8 for value in band) if name == 'A' else bytes(map(codes.__getitem__, band))
        for name, band in zip(mode, bands, strict=True)
    )
    return Image.merge(mode, [Image.frombytes('L', image.size, plane) for plane in planes])


def _samples(packed: bytes, size: tuple[int, int], mode: str, interlaced: int) -> 'array[int]':
    """Unpack 16-bit samples, of which Pillow by itself would keep only 8 bits."""

    def unpacked(as_mode: str, order: str) -> bytes:
        return Image.frombytes(as_mode, size, packed, 'zip', order, interlaced).tobytes()

    if mode in ('L', 'LA'):  # these have as many bytes as an 8-bit pixel with twice the bands
        doubled = 'LA' if mode == 'L' else 'RGBA'
        both = bytearray(unpacked(doubled, doubled))
    else:
        both = bytearray(2 * len(mode) * size[0] * size[1])
        both[::2], both[1::2] = unpacked(mode, f'{mode};16B'), unpacked(mode, f'{mode};16L')
    samples = array('H', both)
    if sys.byteorder == 'little':
        samples.byteswap()
    return samples


def _image_data(data: bytes) -> Iterator[bytes]:
    """Yield what the IDAT chunks hold. A chunk is a length, a type, data and a checksum (5.3)."""
    at = 8
    while at + 8 <= len(data):
        length, kind = struct.unpack_from('>I4s', data, at)
        if kind == b'IDAT':
            yield data[at + 8 : at + 8 + length]
        at += 12 + length
