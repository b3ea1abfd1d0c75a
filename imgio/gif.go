package imgio

import (
	"encoding/binary"
	"image/gif"
	"io"
)

// gifHeader describes the first frame, on the animation's canvas.
func gifHeader(s *source) (header, error) {
	b := s.at(6, 4)
	if b == nil {
		return header{}, io.ErrUnexpectedEOF
	}
	h := header{width: int(binary.LittleEndian.Uint16(b)), height: int(binary.LittleEndian.Uint16(b[2:]))}
	h.memory = 2 * h.pixels() // interlaced rows are copied into order
	h.decode = func(s *source) (*raster, error) {
		img, err := gif.Decode(s.from(0))
		if err != nil {
			return nil, err
		}
		frame, err := rasterOf(img)
		if err != nil {
			return nil, err
		}
		return frame.placed(img.Bounds().Min, h.width, h.height)
	}
	return h, nil
}
