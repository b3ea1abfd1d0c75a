package chart

import (
	"fmt"
	"math"
	"strconv"

	"gonum.org/v1/plot"
)

func (c Chart) xTicks(low, high float64) []plot.Tick {
	if c.XTicks == nil {
		return roundTicks(low, high, 1)
	}
	var ticks []plot.Tick
	for _, x := range c.XTicks {
		ticks = append(ticks, tick(x))
	}
	return ticks
}

// roundTicks labels the multiples of 1, 2 or 5 times a power of ten, at least finest apart.
func roundTicks(low, high, finest float64) []plot.Tick {
	const most = 8
	step := math.Pow(10, math.Floor(math.Log10((high-low)/most)))
	for _, factor := range []float64{2, 2.5, 2} {
		if (high-low)/step > most {
			step *= factor
		}
	}
	step = max(step, finest)
	var ticks []plot.Tick
	for i := math.Ceil(low / step); i*step <= high && len(ticks) <= most; i++ {
		ticks = append(ticks, tick(i*step))
	}
	return ticks
}

// logTicks labels as many powers of ten as there is room for, and on a short axis their doubles and halves too.
func logTicks(low, high float64) []plot.Tick {
	first, last := int(math.Floor(math.Log10(low))), int(math.Floor(math.Log10(high)))
	factors := []float64{1}
	if high/low < 1000 {
		factors = []float64{1, 2, 5}
	}
	var ticks []plot.Tick
	for power := last; power >= first; power -= (last-first)/10 + 1 {
		for _, factor := range factors {
			t := tick(factor * math.Pow10(power))
			if power < -3 {
				t.Label = fmt.Sprintf("%ge%d", factor, power)
			}
			if t.Value >= low && t.Value <= high {
				ticks = append(ticks, t)
			}
		}
	}
	return ticks
}

func tick(v float64) plot.Tick {
	if v == 0 { // which may be −0
		return plot.Tick{Label: "0"}
	}
	return plot.Tick{Value: v, Label: strconv.FormatFloat(v, 'g', 10, 64)}
}
