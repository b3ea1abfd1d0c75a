package imgio

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"image"
	"image/png"
	"io"
	"math"
	"strconv"
	"strings"
	"sync"
)

// WritePNG writes a picture as a PNG, favouring speed over size.
func WritePNG(w io.Writer, picture image.Image) error {
	return pngEncoder.Encode(w, picture)
}

var pngEncoder = png.Encoder{CompressionLevel: png.BestSpeed, BufferPool: new(pngBuffers)}

// pngBuffers reuses compressors, which at a megabyte each cost more to make than a preview costs to compress.
type pngBuffers struct{ pool sync.Pool }

func (p *pngBuffers) Get() *png.EncoderBuffer {
	b, _ := p.pool.Get().(*png.EncoderBuffer)
	return b
}

func (p *pngBuffers) Put(b *png.EncoderBuffer) { p.pool.Put(b) }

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
