package imgio

import (
	"errors"
	"fmt"
	"image"
	"io"

	"golang.org/x/image/tiff"
)

// Values of TIFF's tags.
const (
	whiteIsZero, blackIsZero, rgbColour, paletteColour = 0, 1, 2, 3
	uncompressed, faxGroup3, faxGroup4                 = 1, 3, 4
)

// tiffHeader describes the first page.
func tiffHeader(s *source) (header, error) {
	t, err := readTags(s, 0, s.size, 0)
	if err != nil {
		return header{}, err
	}
	if t.isRaw() || string(s.at(8, 2)) == "CR" {
		return header{}, unsupported("a camera's raw file")
	}
	if t[tagSampleFormat] > 1 || t[tagBits] > 16 {
		return header{}, refuse(ErrUnsupported,
			"this is a TIFF with %s samples, which cannot be read; save it as .npy, or as PNG or TIFF with 8 or 16 unsigned bits",
			t.sampleKind())
	}
	if feature := t.unsupportedFeature(); feature != "" {
		return header{}, unsupported("a TIFF with " + feature)
	}
	config, err := tiff.DecodeConfig(s.from(0))
	if err != nil {
		return header{}, tiffError(err)
	}
	h := header{width: config.Width, height: config.Height, orientation: orientation(t[tagOrientation])}
	h.memory = t.memory(h, s.size)
	h.decode = func(s *source) (*raster, error) {
		// Strips may all point at the same long run of bytes that expand to nothing.
		img, err := tiff.Decode(&meteredReader{s.from(0), 4*s.size + 16*h.pixels() + 16<<20})
		if err != nil {
			return nil, tiffError(err)
		}
		// The library draws a fax's white runs white, even where the file says that they stand for black.
		if grey, ok := img.(*image.Gray); ok && t.isFax() && t[tagPhotometric] == blackIsZero {
			for i, v := range grey.Pix {
				grey.Pix[i] = ^v
			}
		}
		return rasterOf(img)
	}
	return h, nil
}

// isRaw reports whether the first directory is only the thumbnail of a sensor's data.
func (t tags) isRaw() bool {
	return t[tagDNGVersion] != 0 || t[tagSubfileType]&1 != 0 && t[tagSubdirectory] != 0
}

func (t tags) isFax() bool { return t[tagCompression] == faxGroup3 || t[tagCompression] == faxGroup4 }

func (t tags) sampleKind() string {
	switch t[tagSampleFormat] {
	case 0, 1:
		return fmt.Sprintf("%d-bit", t[tagBits])
	case 2:
		return "signed"
	case 3:
		return "floating-point"
	}
	return "complex or undefined"
}

// unsupportedFeature names what the library refuses in words of its own, or would misread without a word.
func (t tags) unsupportedFeature() string {
	switch compression := t[tagCompression]; compression {
	case 0, uncompressed, faxGroup3, faxGroup4, 5, 8, 32773, 32946: // the last four: LZW, Deflate, PackBits, Deflate
	case 6, 7:
		return "JPEG compression"
	case 50000:
		return "Zstandard compression"
	default:
		return fmt.Sprintf("compression of type %d", compression)
	}
	bits, samples, colour := max(t[tagBits], 1), t[tagSamples], t[tagPhotometric]
	switch {
	case colour == 5:
		return "CMYK colour"
	case colour == 6:
		return "YCbCr colour"
	case colour >= 8 && colour <= 10:
		return "Lab colour"
	case colour > paletteColour:
		return "a rare colour model"
	case bits != 1 && bits != 8 && bits != 16, bits == 16 && colour == paletteColour:
		return fmt.Sprintf("%d-bit samples", bits)
	case colour != rgbColour && samples > 1:
		return "alpha or extra channels beside grey or indexed colour"
	case samples > 4, samples == 4 && t[tagExtraSamples] == 0:
		return "extra channels"
	case samples > 1 && t[tagPlanar] == 2:
		return "a separate plane for each channel"
	case t[tagPredictor] > 2:
		return "a floating-point predictor"
	case t[tagCompression] == faxGroup3 && t[tagGroup3Options] != 0:
		return "two-dimensional or padded Group 3 fax compression"
	case t[tagFillOrder] == 2 && !t.isFax():
		return "reversed bit order"
	}
	return ""
}

// memory counts the picture, the list of strips or tiles, and the buffer for one of them.
func (t tags) memory(h header, fileSize int64) int64 {
	picture := h.pixels()
	if t[tagPhotometric] == rgbColour {
		picture *= 4
	}
	if t[tagBits] == 16 {
		picture *= 2
	}
	width, height := int64(h.width), int64(h.height)
	if rows := t[tagRowsPerStrip]; t[tagTileWidth] != 0 {
		const largestOverhang = 1024 // the library refuses more
		width, height = min(t[tagTileWidth], width+largestOverhang), min(max(t[tagTileHeight], 1), height+largestOverhang)
	} else if rows > 0 {
		height = min(height, rows)
	}
	lists := 2 * (4 + 8) * min(fileSize, (int64(h.width)/width+1)*(int64(h.height)/height+1))
	// The library lets a block expand to eight bytes a pixel, in a buffer that grows by copying.
	block := 8 * width * height
	switch {
	case t[tagCompression] <= uncompressed:
		block = min(block, fileSize+10<<20)
	case t.isFax():
		block = (width/8 + 1) * height
	}
	return picture + lists + 3*block
}

func tiffError(err error) error {
	if feature, ok := errors.AsType[tiff.UnsupportedError](err); ok {
		return unsupported(fmt.Sprintf("a rare kind of TIFF (%s)", string(feature)))
	}
	return err
}

// meteredReader fails once so many bytes have been read through ReadAt.
type meteredReader struct {
	*io.SectionReader
	left int64
}

func (m *meteredReader) ReadAt(p []byte, offset int64) (int, error) {
	if m.left -= int64(len(p)); m.left < 0 {
		return 0, errors.New("its strips overlap")
	}
	return m.SectionReader.ReadAt(p, offset)
}
