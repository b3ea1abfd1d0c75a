package grid_test

import (
	"fmt"

	"github.com/barylab/barylab/grid"
)

func Example() {
	g := grid.New(3, 2)
	g.Row(1)[2] = 5
	fmt.Println(g.Values, g.Sum())
	// Output: [0 0 0 0 0 5] 5
}
