package imgio

import (
	"image"
	"image/png"
	"io"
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
