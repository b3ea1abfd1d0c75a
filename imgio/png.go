package imgio

import (
	"encoding/binary"
	"errors"
	"image/png"
	"io"
)

const pngMagic = "\x89PNG\r\n\x1a\n"

// pngHeader walks all chunks, since eXIf may follow the pixels. Of an animation, the library reads the default image.
func pngHeader(s *source) (header, error) {
	const first = int64(len(pngMagic))
	b := s.at(first, 8+13)
	switch {
	case b == nil:
		return header{}, io.ErrUnexpectedEOF
	case string(b[4:8]) == "CgBI":
		return header{}, unsupported("a PNG in Apple's form for iOS apps (CgBI)")
	case string(b[4:8]) != "IHDR":
		return header{}, errors.New("it does not start with its header")
	}
	h := header{
		width:  int(binary.BigEndian.Uint32(b[8:])),
		height: int(binary.BigEndian.Uint32(b[12:])),
		decode: decodeWith(png.Decode),
	}
	const grey, indexed = 0, 3
	depth, colourType, interlaced := b[16], b[17], b[20] != 0
	transparency := false
	for at := first; ; {
		b := s.at(at, 8)
		if b == nil || string(b[4:]) == "IEND" {
			break
		}
		length := int64(binary.BigEndian.Uint32(b))
		switch string(b[4:]) {
		case "tRNS":
			transparency = true
		case "eXIf":
			h.orientation = exifOrientation(s, at+8, length)
		}
		at += 8 + length + 4
	}

	h.memory = h.pixels()
	if colourType != indexed && (colourType != grey || transparency) {
		h.memory *= 4
	}
	if depth == 16 {
		h.memory *= 2
	}
	if interlaced { // each pass is decoded apart
		h.memory *= 2
	}
	return h, nil
}
