package petri

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/warpline-sim/warpline/lp"
	"github.com/warpline-sim/warpline/models/petri/internal/expr"
	"github.com/warpline-sim/warpline/models/petri/internal/spn"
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

// writer builds a net from a job, and keeps the first error.
type writer struct {
	spn.Net
	scope expr.Scope
	used  map[string]bool // parameters
	key   string          // of the table being read
	err   error
}

func (c Config) writtenNet() (*spn.Net, error) {
	w := writer{used: map[string]bool{}}
	w.scope = expr.Scope{Places: map[string]int{}, Constant: func(name string) (float64, bool, error) {
		value, ok := c.Parameters[name]
		if !ok {
			return 0, false, fmt.Errorf("%w; give it one in [model.parameters], or write #%.40s for a place", expr.UnknownName(name), name)
		}
		w.used[name] = true
		return value, false, nil
	}}
	for i, p := range c.Places {
		w.declare("place", i, p.Name, w.scope.Places)
		w.Places = append(w.Places, spn.Place{
			Name: p.Name, Tokens: w.number("tokens", p.Tokens, "0"), Capacity: w.number("capacity", p.Capacity, "0"),
		})
	}
	w.scope.Capacity = func(place int) float64 { return w.Places[place].Capacity }
	names := map[string]int{}
	for i, t := range c.Transitions {
		w.declare("transition", i, t.Name, names)
		w.addTransition(t)
	}
	for _, name := range slices.Sorted(maps.Keys(c.Parameters)) {
		if !w.used[name] && w.err == nil {
			w.err = lp.KeyErrorf("parameters."+name, "is used by no expression of the net")
		}
	}
	if w.err != nil {
		return nil, w.err
	}
	return &w.Net, w.Finish()
}

func (w *writer) check(key string, err error) {
	if err != nil && w.err == nil {
		w.err = fmt.Errorf("%s: %s: %w", w.key, key, err)
	}
}

func (w *writer) declare(kind string, index int, name string, names map[string]int) {
	w.key = fmt.Sprintf("%s %q", kind, name)
	if name == "" {
		w.key = fmt.Sprintf("%s number %d", kind, index+1)
		w.check("name", errors.New("it is missing"))
	} else if _, taken := names[name]; taken {
		w.check("name", errors.New("it is used twice"))
	}
	names[name] = index
}

func (w *writer) number(key string, f, otherwise Formula) float64 {
	value, err := w.scope.Number(string(cmp.Or(f, otherwise)))
	w.check(key, err)
	return value
}

func (w *writer) expression(key string, f Formula) expr.Expr {
	e, err := w.scope.Parse(string(f))
	w.check(key, err)
	return e
}

func (w *writer) addTransition(source Transition) {
	t := spn.NewTransition(source.Name)
	w.addArcs("inputs", source.Inputs, t.AddInput)
	w.addArcs("outputs", source.Outputs, t.AddOutput)
	w.addArcs("inhibitors", source.Inhibitors, t.AddInhibitor)
	t.Guard = w.expression("guard", cmp.Or(source.Guard, "true"))
	t.Weight = w.expression("weight", cmp.Or(source.Weight, "1"))
	t.Priority = w.number("priority", source.Priority, "1")
	switch source.Servers {
	case "infinite", "Infinite", "inf", "+Inf":
		t.Servers = math.Inf(1)
	default:
		t.Servers = w.number("servers", source.Servers, "1")
	}
	w.time(&t, source)
	w.Transitions = append(w.Transitions, t)
}

func (w *writer) time(t *spn.Transition, source Transition) {
	timings := 0
	if source.Rate != "" {
		t.Rate = w.expression("rate", source.Rate)
		timings++
	}
	if source.Delay != nil {
		w.check("delay", t.SetDelay(spn.Delay{Random: source.Delay}))
		timings++
	}
	if source.Duration != "" {
		w.check("duration", t.SetDelay(spn.Delay{Fixed: w.expression("duration", source.Duration)}))
		timings++
	}
	switch {
	case timings > 1:
		w.check("timing", errors.New("only one of rate, delay and duration may be given"))
	case timings == 1 && source.Priority != "":
		w.check("priority", errors.New("only an immediate transition has one"))
	case timings == 1 && t.Kind == spn.Exponential && source.Weight != "":
		w.check("weight", errors.New("an exponential transition has none"))
	case timings == 1:
	case source.Weight == "":
		w.check("timing", errors.New("give a rate, a delay or a duration, or a weight to make it immediate"))
	case source.Servers != "":
		w.check("servers", errors.New("an immediate transition has none"))
	default:
		t.Kind = spn.Immediate
	}
}

func (w *writer) addArcs(key string, arcs map[string]Formula, add func(place int, count expr.Expr)) {
	for _, name := range slices.Sorted(maps.Keys(arcs)) {
		place, ok := w.scope.Places[name]
		if !ok {
			w.check(key, fmt.Errorf("dangling arc: there is no place %q", name))
		}
		add(place, w.expression(key+"."+name, arcs[name]))
	}
}
