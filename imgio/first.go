package imgio

import (
	"context"
	"image"
	"image/color"
	_ "image/gif"
	_ "image/jpeg"
	"io"
)

const npyMagic = "\x93NUMPY"

type format struct{ name string }

func (format) contain(*error) {}

type header struct {
	format        format
	width, height int
	memory        int64
	orientation   orientation
}

func (h header) upright() (int, int) { return h.width, h.height }

func inspect(f File) (header, error) {
	c, name, err := image.DecodeConfig(io.NewSectionReader(f.Data, 0, f.Size))
	if err != nil {
		return header{}, unsupported("an unknown format")
	}
	if c.Width*c.Height > MaxPixels || f.Size > MaxFileBytes {
		return header{}, refuse(ErrTooLarge, "the limit is 32 MiB and 64 megapixels")
	}
	return header{format: format{name}, width: c.Width, height: c.Height, memory: 8 * int64(c.Width*c.Height)}, nil
}

func (h header) decode(_ context.Context, f File) (image.Image, error) {
	img, _, err := image.Decode(io.NewSectionReader(f.Data, 0, f.Size))
	if err != nil {
		return nil, refuse(ErrDamaged, "the file is damaged: %v", err)
	}
	return img, nil
}

type reading struct {
	row   func(int) []float64
	look  Choice
	photo bool
}

func choose(img image.Image, c Choice) (reading, error) {
	grey := func(x, y int) float64 { return float64(color.Gray16Model.Convert(img.At(x, y)).(color.Gray16).Y) / 65535 }
	if c != Light && c != Dark {
		if c = Light; grey(0, 0) > 0.97 {
			c = Dark
		}
	}
	row := make([]float64, img.Bounds().Dx())
	return reading{look: c, row: func(y int) []float64 {
		for x := range row {
			if row[x] = grey(x, y); c == Dark {
				row[x] = 1 - row[x]
			}
		}
		return row
	}}, nil
}
