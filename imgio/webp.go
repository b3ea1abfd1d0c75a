package imgio

import (
	"bytes"
	"encoding/binary"
	"errors"
	"image"
	"io"

	"golang.org/x/image/webp"
)

// webpFrame says where a still picture, or the first frame of an animation, is in the file and on the canvas.
type webpFrame struct {
	alpha, pixels riffChunk
	corner        image.Point
}

type riffChunk struct {
	name         string
	start, bytes int64 // with its heading and padding
}

func webpHeader(s *source) (h header, err error) {
	var frame webpFrame
	for at := int64(12); ; {
		b := s.at(at, 8)
		if b == nil {
			break
		}
		length := int64(binary.LittleEndian.Uint32(b[4:]))
		chunk := riffChunk{string(b[:4]), at, 8 + length + length&1}
		at += chunk.bytes
		wanted := frame.pixels.name == ""
		switch body := s.upTo(chunk.start+8, int(min(length, 16))); {
		case chunk.name == "VP8X" && len(body) == 10:
			h.width, h.height = 1+uint24(body[4:]), 1+uint24(body[7:])
		case chunk.name == "EXIF":
			h.orientation = exifOrientation(s, chunk.start+8, length)
		case chunk.name == "ANMF" && wanted && len(body) == 16:
			frame.corner = image.Pt(2*uint24(body), 2*uint24(body[3:]))
			at = chunk.start + 8 + 16 // the frame's own chunks are inside
		case chunk.name == "ALPH" && wanted:
			frame.alpha = chunk
		case (chunk.name == "VP8 " || chunk.name == "VP8L") && wanted:
			frame.pixels = chunk
		}
	}
	if frame.pixels.name == "" || frame.pixels.start+frame.pixels.bytes > s.size+1 {
		return h, io.ErrUnexpectedEOF
	}
	lossy := frame.pixels.name == "VP8 "
	if !lossy {
		frame.alpha = riffChunk{}
	}
	size, err := webp.DecodeConfig(stillWebP(s, nil, frame.pixels))
	if err != nil {
		return h, err
	}
	if h.width == 0 {
		h.width, h.height = size.Width, size.Height
	}
	if frame.corner.X+size.Width > h.width || frame.corner.Y+size.Height > h.height {
		return h, errFrameOutside
	}
	if lossy {
		h.memory = 2*int64(h.width+16)*int64(h.height+16) + s.size
	}
	if !lossy || frame.alpha.name != "" {
		// Four bytes a pixel, a packed copy, tables for the tiles, and the alpha plane. Each tile of 16 pixels may
		// bring Huffman trees of its own, up to the decoder's limit.
		const maxGroups, groupBytes = 2600, 56 << 10
		h.memory += 8*h.pixels() + groupBytes*min(maxGroups, 1+h.pixels()/16, 1+s.size/16)
	}
	h.decode = func(s *source) (*raster, error) {
		r, err := frame.decode(s, size)
		if err != nil {
			return nil, err
		}
		return r.placed(frame.corner, h.width, h.height)
	}
	return h, nil
}

func (f webpFrame) decode(s *source, size image.Config) (*raster, error) {
	still := stillWebP(s, nil, f.pixels)
	if f.alpha.name != "" {
		const hasAlpha = 1 << 4
		w, h := size.Width-1, size.Height-1
		extended := []byte{'V', 'P', '8', 'X', 10, 0, 0, 0, hasAlpha, 0, 0, 0, byte(w), byte(w >> 8), 0, byte(h), byte(h >> 8), 0}
		still = stillWebP(s, extended, f.alpha, f.pixels)
	}
	img, err := webp.Decode(still)
	if err != nil {
		return nil, err
	}
	// Lossy WebP is video: its black is 16 and its white 235, which the library's picture does not say.
	switch img := img.(type) {
	case *image.YCbCr:
		return ycbcrRaster(img, nil, videoRange), nil
	case *image.NYCbCrA:
		return ycbcrRaster(&img.YCbCr, &image.Alpha{Pix: img.A, Stride: img.AStride}, videoRange), nil
	}
	return rasterOf(img)
}

// stillWebP returns a file made of the given chunks alone, since the library reads no animations.
func stillWebP(s *source, first []byte, chunks ...riffChunk) io.Reader {
	length := int64(4 + len(first))
	parts := []io.Reader{nil, bytes.NewReader(first)}
	for _, chunk := range chunks {
		length += chunk.bytes
		parts = append(parts, io.NewSectionReader(s, chunk.start, chunk.bytes))
	}
	parts[0] = bytes.NewReader(append(binary.LittleEndian.AppendUint32([]byte("RIFF"), uint32(length)), "WEBP"...))
	return io.MultiReader(parts...)
}

var errFrameOutside = errors.New("its first frame lies outside its canvas")

func uint24(b []byte) int { return int(b[0]) | int(b[1])<<8 | int(b[2])<<16 }
