package barycenter_test

import (
	"context"
	"fmt"
	"log"

	"github.com/barylab/barylab/barycenter"
	"github.com/barylab/barylab/grid"
)

// The barycenter of three single pixels is their weighted mean.
func Example() {
	problem := barycenter.Problem{Weights: []float64{1, 1, 2}}
	for _, at := range [][2]int{{0, 0}, {9, 0}, {4, 7}} {
		mass := grid.New(10, 8)
		mass.Row(at[1])[at[0]] = 1
		problem.Masses = append(problem.Masses, mass)
	}

	result, err := barycenter.Solve(context.Background(), problem, barycenter.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	cost, picture := result.Cost(), result.Density(4)
	fmt.Println(result.Status, result.Atoms(1000, 1))
	fmt.Printf("the optimum is from %.2f to %.2f\n", cost.Lower, cost.Upper)
	fmt.Printf("the picture has %d×%d pixels\n", picture.Width, picture.Height)
	// Output:
	// converged [{4.25 3.5 1}]
	// the optimum is from 11.22 to 11.22
	// the picture has 40×32 pixels
}
