package imgio

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"image"
	"io"
	"strings"
)

// format is a kind of file that can be read.
type format struct {
	name    string
	matches func(head []byte) bool
	header  func(*source) (header, error)
}

var formats = []format{
	{"PNG", startsWith(pngMagic), pngHeader},
	{"JPEG", startsWith("\xff\xd8\xff"), jpegHeader},
	{"GIF", startsWith("GIF87a", "GIF89a"), gifHeader},
	{"WebP", startsWith("RIFF????WEBP"), webpHeader},
	{"BMP", startsWith("BM?????????????\x00\x00\x00"), bmpHeader},
	{"TIFF", startsWith("II*\x00", "MM\x00*"), tiffHeader},
	{"Netpbm", isNetpbm, netpbmHeader},
	{"NumPy", startsWith(npyMagic), npyHeader},
}

// startsWith returns a test for any of some signatures, in which "?" stands for any byte.
func startsWith(signatures ...string) func([]byte) bool {
	return func(head []byte) bool {
		for _, signature := range signatures {
			same := len(head) >= len(signature)
			for i := 0; same && i < len(signature); i++ {
				same = signature[i] == '?' || signature[i] == head[i]
			}
			if same {
				return true
			}
		}
		return false
	}
}

// header is what is known of a file before its pixels are decoded.
type header struct {
	format        string
	width, height int // as stored
	orientation   orientation
	memory        int64 // an upper estimate of what decode allocates, besides buffers for a few rows
	decode        func(*source) (*raster, error)
}

func (h header) pixels() int64 { return int64(h.width) * int64(h.height) }

func (h header) upright() (width, height int) {
	if swap, _, _ := h.orientation.steps(); swap {
		return h.height, h.width
	}
	return h.width, h.height
}

// inspect reads a file's header and checks the limits.
func inspect(ctx context.Context, f File) (h header, err error) {
	switch {
	case f.Mass != "" && f.Mass != Auto && f.Mass != Light && f.Mass != Dark:
		return h, fmt.Errorf("mass is %q, but must be auto, light or dark", f.Mass)
	case f.Size > MaxFileBytes:
		return h, refuse(ErrTooLarge, "the file is larger than the limit of %d MiB; save a smaller copy", MaxFileBytes>>20)
	case f.Size <= 0 || f.Data == nil:
		return h, refuse(ErrDamaged, "the file is empty; choose an image")
	}
	s := newSource(ctx, f)
	head := s.upTo(0, windowSize)
	if s.err != nil {
		return h, s.failure()
	}
	for _, format := range formats {
		if !format.matches(head) {
			continue
		}
		err := s.parse(format.name, func() (err error) {
			if h, err = format.header(s); err != nil {
				return err
			}
			return checkSize(h.width, h.height)
		})
		h.format = format.name
		return h, err
	}
	return h, foreign(head)
}

func checkSize(width, height int) error {
	switch {
	case width <= 0 || height <= 0:
		return errors.New("it has no pixels")
	case float64(width)*float64(height) > MaxPixels:
		return refuse(ErrTooLarge, "the image is %d×%d px, and the limit is %d megapixels; save a smaller copy",
			width, height, MaxPixels/1_000_000)
	case max(width, height) > maxSide:
		return refuse(ErrTooLarge, "the image is %d×%d px, and the limit for a side is %d px; save a smaller copy",
			width, height, maxSide)
	}
	return nil
}

// read decodes the pixels.
func (h header) read(ctx context.Context, f File) (r *raster, err error) {
	s := newSource(ctx, f)
	err = s.parse(h.format, func() (err error) {
		if r, err = h.decode(s); err == nil && (r.width != h.width || r.height != h.height) {
			return errors.New("its size is not the one in its header")
		}
		return err
	})
	return r, err
}

// parse runs a parser of the source, and words whatever goes wrong in it, a panic included.
func (s *source) parse(format string, parser func() error) (err error) {
	defer func() {
		if recover() != nil {
			err = errPanicked
		}
		_, worded := errors.AsType[*refusal](err)
		switch {
		case s.err != nil:
			err = s.failure()
		case err != nil && !worded:
			err = damaged(format, err)
		}
	}()
	return parser()
}

func (s *source) failure() error { return fmt.Errorf("reading the file failed: %w", s.err) }

var errPanicked = errors.New("the decoder could make no sense of it")

func damaged(format string, cause error) error {
	text := cause.Error()
	if errors.Is(cause, io.EOF) || errors.Is(cause, io.ErrUnexpectedEOF) {
		text = "it ends too soon"
	}
	// Libraries prefix their own name: "png: invalid format: invalid checksum".
	if i := strings.LastIndex(text, ": "); i >= 0 {
		text = text[i+2:]
	}
	return refuse(ErrDamaged, "this %s file is damaged (%s); save or download it again", format, text)
}

// decodeWith makes a header's decode function from a library's.
func decodeWith(decode func(io.Reader) (image.Image, error)) func(*source) (*raster, error) {
	return func(s *source) (*raster, error) {
		img, err := decode(s.from(0))
		if err != nil {
			return nil, err
		}
		return rasterOf(img)
	}
}

// foreign refuses a file of no format that can be read, by name if it is a kind that people take for a picture.
func foreign(head []byte) error {
	const export = "export it as PNG or JPEG"
	if what := isoMedia(head); what != "" {
		return refuse(ErrUnsupported, "this is %s, which cannot be read; %s", what, export)
	}
	for _, kind := range []struct {
		matches      func([]byte) bool
		what, advice string
	}{
		{startsWith("II+\x00", "MM\x00+"), "a BigTIFF file", "save it as PNG or ordinary TIFF"},
		{startsWith("\xff\x0a", "\x00\x00\x00\x0cJXL "), "a JPEG XL image", export},
		{startsWith("\xff\x4f\xff\x51", "\x00\x00\x00\x0cjP  "), "a JPEG 2000 image", export},
		{startsWith("8BPS"), "a Photoshop file", export},
		{startsWith("gimp xcf"), "a GIMP file", export},
		{startsWith("\x00\x00\x01\x00?\x00"), "a Windows icon", export},
		{startsWith("v/1\x01"), "an OpenEXR image", export},
		{startsWith("\xff\xfeP\x00?\x00", "\xfe\xff\x00P\x00"), "a PGM or other text in UTF-16", "save it as ASCII or UTF-8"},
		{startsWith("P7\n"), "a PAM image", "save it as PGM or PNG"},
		{startsWith("Pf\n", "PF\n"), "a PFM image", "save it as .npy or PNG"},
		{startsWith("SIMPLE  ="), "a FITS file", "save it as .npy or PNG"},
		{startsWith(strings.Repeat("?", 128) + "DICM"), "a DICOM file", "save it as .npy or PNG"},
		{startsWith("IIRO", "IIU\x00", "FUJIFILMCCD"), "a camera's raw file", export},
		{startsWith("\x1a\x45\xdf\xa3", "RIFF????AVI "), "a video", "export one frame as PNG or JPEG"},
		{startsWith("PK\x03\x04"), "a ZIP archive (or an .npz or office file)", "take the image or the .npy array out of it"},
		{startsWith("%!PS", "\xc5\xd0\xd3\xc6"), "a PostScript file", export},
		{contains("%PDF-"), "a PDF document", "export the page as PNG, or take a screenshot of it"},
		{contains("<!doctype html", "<html"), "a web page", "open it and save the image itself"},
		{contains("<svg", "<!doctype svg"), "an SVG drawing", "export it as PNG"},
		{contains("<?xml"), "an SVG drawing or other XML", "export it as PNG"},
		{startsWith("\x1f\x8b"), "a gzip archive (or a compressed SVG)", "unpack it, or export it as PNG"},
	} {
		if kind.matches(head) {
			return refuse(ErrUnsupported, "this is %s, which cannot be read; %s", kind.what, kind.advice)
		}
	}
	return refuse(ErrUnsupported, "this is not an image that can be read; use PNG, JPEG, GIF, WebP, BMP, TIFF, PGM or .npy")
}

// contains returns a test for any of some words, in any letter case, in UTF-8 or UTF-16.
func contains(words ...string) func([]byte) bool {
	return func(head []byte) bool {
		text := strings.ToLower(string(bytes.ReplaceAll(head, []byte{0}, nil)))
		for _, word := range words {
			if strings.Contains(text, strings.ToLower(word)) {
				return true
			}
		}
		return false
	}
}

// isoMedia names a file in the container that HEIC, AVIF and MP4 share, by the brands in its first box.
func isoMedia(head []byte) string {
	if !startsWith("\x00\x00\x00?ftyp")(head) {
		return ""
	}
	brands := head[:min(int(head[3]), len(head))]
	switch {
	case contains("avif", "avis")(brands):
		return "an AVIF image"
	case contains("heic", "heix", "heim", "heis", "hevc", "hevx", "mif1", "msf1")(brands):
		return "a HEIC image"
	case contains("crx ")(brands):
		return "a camera's raw file"
	}
	return "a video"
}
