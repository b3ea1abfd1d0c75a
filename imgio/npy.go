package imgio

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
)

const npyMagic = "\x93NUMPY"

// npyFile is the header of a NumPy array.
type npyFile struct {
	width, height int // as stored: the columns of a Fortran-ordered array are its rows here
	transposed    bool
	kind          byte // 'f', 'i', 'u' or 'b'
	size          int  // of a value, in bytes
	bigEndian     bool
	start         int64
}

var errNPYHeader = errors.New("its header is not one that NumPy writes")

func npyHeader(s *source) (header, error) {
	b := s.at(int64(len(npyMagic)), 6)
	if b == nil {
		return header{}, io.ErrUnexpectedEOF
	}
	start, length := int64(10), int64(binary.LittleEndian.Uint16(b[2:]))
	if version := b[0]; version > 1 {
		start, length = 12, int64(binary.LittleEndian.Uint32(b[2:]))
	}
	if length > math.MaxUint16 {
		return header{}, errNPYHeader
	}
	f := &npyFile{start: start + length}
	if err := f.parse(string(s.at(start, int(length)))); err != nil {
		return header{}, err
	}
	h := header{width: f.width, height: f.height, decode: f.decode}
	if f.transposed {
		h.orientation = transposed
	}
	if err := checkSize(h.upright()); err != nil {
		return h, err
	}
	if h.memory = h.pixels() * int64(f.size); f.start+h.memory > s.size {
		return h, io.ErrUnexpectedEOF
	}
	return h, nil
}

// parse reads a Python dictionary such as {'descr': '<f8', 'fortran_order': False, 'shape': (72, 96), }.
func (f *npyFile) parse(text string) error {
	text = strings.ReplaceAll(strings.Join(strings.Fields(text), ""), `"`, "'")
	_, dtype, hasType := strings.Cut(text, "'descr':")
	_, shape, hasShape := strings.Cut(text, "'shape':(")
	shape, _, closed := strings.Cut(shape, ")")
	if !hasType || !hasShape || !closed {
		return errNPYHeader
	}
	dtype, _, _ = strings.Cut(strings.TrimPrefix(dtype, "'"), "'")
	f.bigEndian = strings.HasPrefix(dtype, ">")
	switch dtype = strings.TrimLeft(dtype, "<>|="); dtype {
	case "b1", "u1", "u2", "u4", "u8", "i1", "i2", "i4", "i8", "f2", "f4", "f8":
		f.kind, f.size = dtype[0], int(dtype[1]-'0')
	default:
		return refuse(ErrUnsupported, "this NumPy array does not hold plain real numbers; save array.astype(float)")
	}

	var sides []int
	for word := range strings.FieldsFuncSeq(shape, func(c rune) bool { return c == ',' }) {
		side, err := strconv.ParseUint(strings.TrimSuffix(word, "L"), 10, 31) // Python 2 wrote 72L
		if err != nil {
			return errNPYHeader
		}
		sides = append(sides, int(side))
	}
	dimensions := len(sides)
	for len(sides) > 2 && slices.Contains(sides, 1) {
		i := slices.Index(sides, 1)
		sides = slices.Delete(sides, i, i+1)
	}
	if len(sides) != 2 {
		return refuse(ErrUnsupported,
			"this NumPy array is %d-dimensional; save a 2-D array of height × width, such as one channel or their mean", dimensions)
	}
	f.height, f.width = sides[0], sides[1]
	if f.transposed = strings.Contains(text, "'fortran_order':True"); f.transposed {
		f.height, f.width = f.width, f.height
	}
	return nil
}

// decode takes bytes for a picture, with 255 as white. Other numbers are masses, and white is the largest of them.
func (f *npyFile) decode(s *source) (*raster, error) {
	data := make([]byte, f.width*f.height*f.size)
	if _, err := io.ReadFull(s.from(f.start), data); err != nil {
		return nil, err
	}
	if f.kind == 'u' && f.size == 1 {
		return interleaved{data, f.width, 1, 1}.raster(f.width, f.height, 1, false), nil
	}
	largest := math.SmallestNonzeroFloat64
	for i := range f.width * f.height {
		item := data[i*f.size:][:f.size]
		if f.bigEndian {
			slices.Reverse(item)
		}
		v := f.value(item)
		if v < 0 || math.IsNaN(v) || math.IsInf(v, 0) {
			row, column := i/f.width, i%f.width
			if f.transposed {
				row, column = column, row
			}
			return nil, refuse(ErrDamaged,
				"the array holds %g at [%d, %d]; a mass must be finite and not negative, so clip or shift the values", v, row, column)
		}
		if v > largest {
			largest = v
		}
	}
	return &raster{width: f.width, height: f.height, channels: 1, measured: true, read: func(y, _ int, dst []float64) {
		row := data[y*f.width*f.size:]
		for x := range dst {
			dst[x] = math.Abs(f.value(row[x*f.size:])) / largest // −0 becomes 0
		}
	}}, nil
}

// value reads the little-endian number at the start of b.
func (f *npyFile) value(b []byte) float64 {
	if f.kind == 'f' && f.size == 8 {
		return math.Float64frombits(binary.LittleEndian.Uint64(b))
	}
	var word uint64
	for i, part := range b[:f.size] {
		word |= uint64(part) << (8 * i)
	}
	switch {
	case f.kind == 'i':
		unused := 64 - 8*f.size
		return float64(int64(word<<unused) >> unused)
	case f.kind != 'f':
		return float64(word)
	case f.size == 4:
		return float64(math.Float32frombits(uint32(word)))
	}
	return halfFloat(uint16(word))
}

// halfFloat converts an IEEE 754 number of 16 bits.
func halfFloat(word uint16) float64 {
	sign, exponent, fraction := 1-2*float64(word>>15), int(word>>10&31), float64(word&1023)
	switch {
	case exponent == 0:
		return sign * math.Ldexp(fraction, -24)
	case exponent < 31:
		return sign * math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		return math.Inf(int(sign))
	}
	return math.NaN()
}

// WriteNPY writes row-major values as a NumPy array of float64. For a grid, the shape is its height and its width.
func WriteNPY(w io.Writer, values []float64, shape ...int) error {
	count, sides := 1, make([]string, len(shape))
	for i, n := range shape {
		if n < 0 {
			return fmt.Errorf("an array cannot have shape %v", shape)
		}
		count *= n
		sides[i] = strconv.Itoa(n) + ","
	}
	if count != len(values) {
		return fmt.Errorf("%d values do not fill an array of shape %v", len(values), shape)
	}
	text := "{'descr': '<f8', 'fortran_order': False, 'shape': (" + strings.Join(sides, " ") + "), }"
	const prefix, alignment = len(npyMagic) + 4, 64
	text += strings.Repeat(" ", alignment-1-(prefix+len(text))%alignment) + "\n"
	head := binary.LittleEndian.AppendUint16([]byte(npyMagic+"\x01\x00"), uint16(len(text)))

	out := bufio.NewWriterSize(w, 32<<10)
	if _, err := out.Write(append(head, text...)); err != nil {
		return err
	}
	var word [8]byte
	for _, v := range values {
		binary.LittleEndian.PutUint64(word[:], math.Float64bits(v))
		if _, err := out.Write(word[:]); err != nil {
			return err
		}
	}
	return out.Flush()
}
