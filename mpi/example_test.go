package mpi_test

import (
	"context"
	"errors"
	"fmt"
	"log"

	"github.com/warpline-sim/warpline/models/phold"
	"github.com/warpline-sim/warpline/mpi"
	"github.com/warpline-sim/warpline/sim"
)

// This program uses the launcher's ranks under mpirun or srun, and in-process
// ranks otherwise.
func ExampleJoin() {
	options := sim.Options{EndTime: 10}
	world, err := mpi.Join()
	if err == nil {
		defer world.Close()
		options.Comm = world
	} else if !errors.Is(err, mpi.ErrNoLauncher) {
		log.Print(err)
		return
	}
	program := phold.New(phold.Config{LPs: 100, Population: 1, Remote: 0.5, Lookahead: 1})
	outcome, err := sim.Run(context.Background(), program, options)
	if err != nil {
		log.Print(err)
	} else if outcome != nil { // on the first rank only
		fmt.Println(outcome.Result.Events, "events")
	}
	// Output: 1000 events
}
