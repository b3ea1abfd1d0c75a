package mot_test

import (
	"context"
	"fmt"
	"log"

	"github.com/barylab/barylab/mot"
)

// Three people each pick one of two options, and the cost is 1 unless all agree.
func Example() {
	cost := mot.Tensor{Shape: []int{2, 2, 2}, Values: []float64{0, 1, 1, 1, 1, 1, 1, 0}}
	marginals := [][]float64{{0.5, 0.5}, {0.6, 0.4}, {0.8, 0.2}}

	solution, err := mot.Approximate(context.Background(), cost, marginals, 0.01, mot.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(solution.Status)
	fmt.Printf("the optimum is from %.2f to %.2f\n", solution.Cost.Lower, solution.Cost.Upper)
	fmt.Printf("all pick the first option with probability %.2f\n", solution.Plan.Values[0])
	// Output:
	// converged
	// the optimum is from 0.30 to 0.30
	// all pick the first option with probability 0.50
}
