package imgio

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"image"
	"image/color"
	"io"
	"math/bits"
)

// bmpFile is a BMP's header. The decoder in golang.org/x/image reads neither run lengths nor bit masks, which common
// editors write by default.
type bmpFile struct {
	width, height int
	topDown       bool
	depth         int
	runs          bool
	start         int64         // of the pixels
	masks         [4]uint32     // of red, green, blue and alpha, for depths above 8
	palette       color.Palette // for the others
}

func bmpHeader(s *source) (header, error) {
	const (
		info, coreLength                        = 14, 12
		plain, runs8, runs4, masked, alphaMasks = 0, 1, 2, 3, 6
	)
	var b [info + 56]byte
	if copy(b[:], s.upTo(0, len(b))) < info+coreLength {
		return header{}, io.ErrUnexpectedEOF
	}
	short := func(at int) int { return int(binary.LittleEndian.Uint16(b[at:])) }
	long := func(at int) uint32 { return binary.LittleEndian.Uint32(b[at:]) }

	f := &bmpFile{start: int64(long(10))}
	length, method, entryBytes := int64(long(info)), uint32(plain), 4
	switch length {
	case coreLength:
		f.width, f.height, f.depth, entryBytes = short(18), short(20), short(24), 3
	case 40, 52, 56, 64, 108, 124:
		f.width, f.height, f.depth, method = int(int32(long(18))), int(int32(long(22))), short(28), long(30)
	default:
		return header{}, errors.New("its header has an unknown length")
	}
	if f.height < 0 {
		f.height, f.topDown = -f.height, true
	}
	f.runs = method == runs8 && f.depth == 8 || method == runs4 && f.depth == 4
	switch {
	case f.runs, method == plain && (f.depth == 1 || f.depth == 2 || f.depth == 4 || f.depth == 8):
		entries := min(1<<f.depth, max(f.start-info-length, 0)/int64(entryBytes))
		for table := s.at(info+length, int(entries)*entryBytes); len(table) > 0; table = table[entryBytes:] {
			f.palette = append(f.palette, color.RGBA{R: table[2], G: table[1], B: table[0], A: 0xff})
		}
		if f.palette == nil {
			return header{}, errors.New("it has no palette")
		}
	case method == plain && f.depth == 16:
		f.masks = [4]uint32{0x7c00, 0x3e0, 0x1f}
	case method == plain && (f.depth == 24 || f.depth == 32):
		f.masks = [4]uint32{0xff0000, 0xff00, 0xff}
		if f.depth == 32 && length >= 56 {
			f.masks[3] = 0xff000000
		}
	case (method == masked || method == alphaMasks) && (f.depth == 16 || f.depth == 32):
		f.masks = [4]uint32{long(54), long(58), long(62)}
		if length >= 56 || method == alphaMasks {
			f.masks[3] = long(66)
		}
	default:
		return header{}, unsupported(fmt.Sprintf("a %d-bit BMP with compression of type %d", f.depth, method))
	}

	h := header{width: f.width, height: f.height, decode: f.decode}
	if err := checkSize(h.width, h.height); err != nil {
		return h, err
	}
	if !f.runs {
		if h.memory = int64(f.stride()) * int64(f.height); f.start+h.memory > s.size {
			return h, io.ErrUnexpectedEOF
		}
	}
	if f.palette != nil {
		h.memory += h.pixels()
	}
	return h, nil
}

func (f *bmpFile) stride() int { return (f.width*f.depth + 31) / 32 * 4 }

// stored returns the place of row y in the file's order, and the reverse.
func (f *bmpFile) stored(y int) int {
	if f.topDown {
		return y
	}
	return f.height - 1 - y
}

func (f *bmpFile) decode(s *source) (*raster, error) {
	if f.runs {
		return f.decodeRuns(bufio.NewReader(s.from(f.start)))
	}
	data := make([]byte, f.stride()*f.height)
	if _, err := io.ReadFull(s.from(f.start), data); err != nil {
		return nil, err
	}
	row := func(y int) []byte { return data[f.stored(y)*f.stride():][:f.stride()] }
	if f.palette != nil {
		img := image.NewPaletted(image.Rect(0, 0, f.width, f.height), f.palette)
		for y := range f.height {
			packed := row(y)
			for x := range f.width {
				img.Pix[y*f.width+x] = unpack(packed, x, f.depth)
			}
		}
		return rasterOf(img)
	}

	size := f.depth / 8
	pixel := func(b []byte) (v uint32) {
		for i, part := range b[:size] {
			v |= uint32(part) << (8 * i)
		}
		return v
	}
	// Some programs declare alpha and leave it all zero.
	hasAlpha := false
	for i := 0; f.masks[3] != 0 && !hasAlpha && i < len(data); i += size {
		hasAlpha = pixel(data[i:])&f.masks[3] != 0
	}
	return &raster{width: f.width, height: f.height, channels: 3, hasAlpha: hasAlpha, read: func(y, c int, dst []float64) {
		mask, packed := f.masks[c], row(y)
		shift := bits.TrailingZeros32(mask)
		full := float64(max(mask>>shift, 1))
		for x := range dst {
			dst[x] = float64(pixel(packed[x*size:])&mask>>shift) / full
		}
	}}, nil
}

// unpack returns value i of a row that has several to a byte, the first in the highest bits.
func unpack(row []byte, i, depth int) byte {
	bit := i * depth
	return row[bit/8] >> (8 - depth - bit%8) & byte(1<<depth-1)
}

// decodeRuns reads run-length coding. Pixels that it skips take the palette's first colour.
func (f *bmpFile) decodeRuns(in io.Reader) (*raster, error) {
	const endOfRow, endOfPicture, move = 0, 1, 2
	img := image.NewPaletted(image.Rect(0, 0, f.width, f.height), f.palette)
	x, y := 0, 0
	put := func(index byte) {
		if x < f.width {
			img.Pix[f.stored(y)*f.width+x] = index
			x++
		}
	}
	var buffer [256]byte
	for y < f.height {
		if _, err := io.ReadFull(in, buffer[:2]); err != nil {
			return nil, err
		}
		switch count, code := int(buffer[0]), int(buffer[1]); {
		case count > 0:
			for i := range min(count, f.width-x) {
				put(unpack(buffer[1:2], i%(8/f.depth), f.depth))
			}
		case code == endOfRow:
			x, y = 0, y+1
		case code == endOfPicture:
			y = f.height
		case code == move:
			if _, err := io.ReadFull(in, buffer[:2]); err != nil {
				return nil, err
			}
			x, y = min(x+int(buffer[0]), f.width), y+int(buffer[1])
		default: // so many pixels follow, padded to two bytes
			if _, err := io.ReadFull(in, buffer[:(code*f.depth+15)/16*2]); err != nil {
				return nil, err
			}
			for i := range code {
				put(unpack(buffer[:], i, f.depth))
			}
		}
	}
	return rasterOf(img)
}
