package celldevs_test

import (
	"context"
	"fmt"
	"log"

	"github.com/warpline-sim/warpline/models/celldevs"
	"github.com/warpline-sim/warpline/sim"
)

func Example() {
	program, err := celldevs.New(celldevs.Config{File: "../../examples/celldevs/life.ma"})
	if err != nil {
		log.Fatal(err)
	}
	outcome, err := sim.Run(context.Background(), program, sim.Options{EndTime: 100})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(outcome.Result.Metrics["changes"].Value, "cells change in the first generation")
	// Output: 7 cells change in the first generation
}
