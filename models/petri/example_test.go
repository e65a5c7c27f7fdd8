package petri_test

import (
	"context"
	"fmt"
	"log"

	"github.com/warpline-sim/warpline/models/petri"
	"github.com/warpline-sim/warpline/sim"
)

// A lamp is on for 1 unit of time, and off for 3.
func Example() {
	lit, dark := map[string]petri.Formula{"lit": "1"}, map[string]petri.Formula{"dark": "1"}
	config := petri.Defaults()
	config.Places = []petri.Place{{Name: "lit", Tokens: "1"}, {Name: "dark"}}
	config.Transitions = []petri.Transition{
		{Name: "off", Inputs: lit, Outputs: dark, Duration: "1"},
		{Name: "on", Inputs: dark, Outputs: lit, Duration: "3"},
	}
	program, err := petri.New(config)
	if err != nil {
		log.Fatal(err)
	}
	outcome, err := sim.Run(context.Background(), program, sim.Options{EndTime: 400})
	if err != nil {
		log.Fatal(err)
	}
	metrics := outcome.Result.Metrics
	fmt.Println(metrics["regions"].Value, "regions; lit for", metrics["mean_tokens"].ByName["lit"], "of the time")
	// Output: 2 regions; lit for 0.25 of the time
}
