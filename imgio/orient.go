package imgio

import "github.com/barylab/barylab/grid"

// orientation is the value of the EXIF tag that says how stored pixels are to be turned and mirrored. Values other than
// 2 to 8 leave them as they are.
type orientation int

// transposed swaps rows and columns.
const transposed orientation = 5

// steps splits the change into a swap of the axes, followed by mirrorings.
func (o orientation) steps() (swap, mirrorX, mirrorY bool) {
	return o >= 5 && o <= 8, o == 2 || o == 3 || o == 6 || o == 7, o == 3 || o == 4 || o == 7 || o == 8
}

// centre returns a canvas with g, turned upright, in its middle. It may return g itself.
func (o orientation) centre(g grid.Grid, canvasWidth, canvasHeight int) grid.Grid {
	swap, mirrorX, mirrorY := o.steps()
	if !swap && !mirrorX && !mirrorY && g.Width == canvasWidth && g.Height == canvasHeight {
		return g
	}
	width, height := g.Width, g.Height
	strideX, strideY := 1, g.Width // the steps in g for a step right and a step down on the canvas
	if swap {
		width, height, strideX, strideY = height, width, strideY, strideX
	}
	origin := 0
	if mirrorX {
		origin, strideX = origin+(width-1)*strideX, -strideX
	}
	if mirrorY {
		origin, strideY = origin+(height-1)*strideY, -strideY
	}
	canvas := grid.New(canvasWidth, canvasHeight)
	left, top := (canvasWidth-width)/2, (canvasHeight-height)/2
	for y := range height {
		row := canvas.Row(top + y)[left : left+width]
		for x := range row {
			row[x] = g.Values[origin+x*strideX+y*strideY]
		}
	}
	return canvas
}
