package main

import (
	"fmt"
	"io"
	"math"
	"os"
	"strings"
	"time"

	"golang.org/x/term"
)

// bar is a progress bar on one line of a terminal. Anywhere else it prints nothing.
type bar struct {
	w       io.Writer // nil if there is no terminal
	columns int
	drawn   time.Time
	filled  float64
}

func newBar(w io.Writer) *bar {
	file, ok := w.(*os.File)
	if !ok || !term.IsTerminal(int(file.Fd())) {
		return &bar{}
	}
	columns, _, err := term.GetSize(int(file.Fd()))
	if err != nil || columns < 2 {
		columns = 80
	}
	return &bar{w: w, columns: columns}
}

// show fills the bar to a fraction, never going back, and puts a label beside it.
func (b *bar) show(fraction float64, format string, args ...any) {
	const cells, pause = 20, 50 * time.Millisecond
	if fraction > b.filled {
		b.filled = min(fraction, 1)
	}
	if b.w == nil || time.Since(b.drawn) < pause {
		return
	}
	b.drawn = time.Now()
	full := int(b.filled * cells)
	b.line(fmt.Sprintf("[%s%s] %3d%%  %s",
		strings.Repeat("#", full), strings.Repeat("-", cells-full), int(100*b.filled), fmt.Sprintf(format, args...)))
}

// clear leaves the line empty for whatever is printed next.
func (b *bar) clear() {
	if !b.drawn.IsZero() {
		b.line("")
		fmt.Fprint(b.w, "\r")
	}
}

// line overwrites the line with no escape codes, which some terminals lack, and stops short of wrapping.
func (b *bar) line(text string) {
	fmt.Fprintf(b.w, "\r%-*.*s", b.columns-1, b.columns-1, text)
}

// descent is how far an error has come from 1 to the tolerance, on a logarithmic scale.
func descent(marginalError, tolerance float64) float64 {
	if marginalError <= tolerance {
		return 1
	}
	if marginalError >= 1 {
		return 0
	}
	return math.Log(marginalError) / math.Log(tolerance)
}

// overall is the part of a run that is done, given that each level takes about three times as long as the one before.
func overall(level, levels int, ofLevel float64) float64 {
	return (math.Pow(3, float64(level))*(1+2*ofLevel) - 1) / (math.Pow(3, float64(levels)) - 1)
}
