package petri

import (
	"github.com/warpline-sim/warpline/lp"
)

// Formula is a number, or an expression such as "mu * min(#queue, 3)".
type Formula string

// MarshalText returns the formula as it was written.
func (f Formula) MarshalText() ([]byte, error) { return []byte(f), nil }

// UnmarshalText keeps the text, which is parsed when the net is built.
func (f *Formula) UnmarshalText(text []byte) error {
	*f = Formula(text)
	return nil
}

// Place is a place of a net written in a job.
type Place struct {
	Name     string  `toml:"name" doc:"its name in arcs, expressions and results"`
	Tokens   Formula `toml:"tokens,omitempty" doc:"its initial marking (default 0)"`
	Capacity Formula `toml:"capacity,omitempty" doc:"the most tokens that it may hold (default unlimited)"`
}

// Transition is a transition of a net written in a job. Rate, Delay or Duration
// makes it timed; with only a Weight it is immediate.
type Transition struct {
	Name       string             `toml:"name" doc:"its name in results"`
	Inputs     map[string]Formula `toml:"inputs,omitempty" doc:"tokens taken, by place"`
	Outputs    map[string]Formula `toml:"outputs,omitempty" doc:"tokens given, by place"`
	Inhibitors map[string]Formula `toml:"inhibitors,omitempty" doc:"token counts that disable it, by place"`
	Guard      Formula            `toml:"guard,omitempty" doc:"a further condition on the marking"`

	Rate     Formula          `toml:"rate,omitempty" doc:"the rate of an exponential delay, for each server"`
	Delay    *lp.Distribution `toml:"delay,omitempty" doc:"the distribution of the delay"`
	Duration Formula          `toml:"duration,omitempty" doc:"a deterministic delay"`
	Servers  Formula          `toml:"servers,omitempty" doc:"a number, or \"infinite\" (default 1)"`
	Weight   Formula          `toml:"weight,omitempty" doc:"its share in a draw; with no delay it is immediate"`
	Priority Formula          `toml:"priority,omitempty" doc:"of an immediate transition; the highest goes first (default 1)"`
}
