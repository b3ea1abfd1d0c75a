package imgio

import (
	"encoding/binary"
	"image"
	"slices"

	"github.com/barylab/barylab/grid"
)

// Look is what [Picture] needs to know of an input.
type Look struct {
	Mass Choice  `json:"mass"`
	Peak float64 `json:"peak"`
}

func measureLook(levels grid.Grid, mass Choice, _ bool) Look {
	return Look{Mass: mass, Peak: slices.Max(levels.Values)}
}

// Picture draws a density.
func Picture(density grid.Grid, looks []Look, _ []float64) *image.Gray {
	p := Picture16(density, looks, nil)
	out := image.NewGray(p.Rect)
	for i := range out.Pix {
		out.Pix[i] = p.Pix[2*i]
	}
	return out
}

// Picture16 is [Picture] with 16 bits for each pixel.
func Picture16(density grid.Grid, looks []Look, _ []float64) *image.Gray16 {
	return Image{density, looks[0]}.Picture()
}

// Picture draws the mass in its own look.
func (m Image) Picture() *image.Gray16 {
	out := image.NewGray16(image.Rect(0, 0, m.Mass.Width, m.Mass.Height))
	gain := m.Look.Peak / slices.Max(m.Mass.Values)
	for i, v := range m.Mass.Values {
		level := uint16(v*gain*65535 + 0.5)
		if m.Look.Mass == Dark {
			level = ^level
		}
		binary.BigEndian.PutUint16(out.Pix[2*i:], level)
	}
	return out
}
