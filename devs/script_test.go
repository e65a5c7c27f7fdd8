package devs_test

import (
	"fmt"
	"slices"

	"github.com/warpline-sim/warpline/devs"
	"github.com/warpline-sim/warpline/lp"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// script is an atomic model that waits for each of its delays in turn, and then
// for ever. It sends the count of delays so far, and logs its transitions.
type script struct {
	in     devs.In[int]
	out    devs.Out[int]
	delays []lp.Time
	// onInput, if it is set, ends the external transition.
	onInput func(ctx *devs.Context)
}

func (*script) Init(*devs.Context, *int) {}

func (s *script) TimeAdvance(done *int) lp.Time {
	if *done < len(s.delays) {
		return s.delays[*done]
	}
	return devs.Never
}

func (s *script) Output(ctx *devs.Context, done *int) { s.out.Send(ctx, *done+1) }

func (s *script) Internal(ctx *devs.Context, done *int) {
	*done++
	s.log(ctx, "internal")
}

func (s *script) External(ctx *devs.Context, _ *int, elapsed lp.Time) {
	s.log(ctx, fmt.Sprint("external+", elapsed))
	if s.onInput != nil {
		s.onInput(ctx)
	}
}

func (s *script) log(ctx *devs.Context, kind string) {
	ctx.Printf(ctx.Name(), "%v:%s%v ", ctx.Now(), kind, slices.Collect(s.in.All(ctx)))
}

func addScript(c *devs.Coupled, name string, delays ...lp.Time) *script {
	s := &script{delays: delays}
	devs.Add(c, name, s)
	return s
}

type confluentScript struct{ script }

func (s *confluentScript) Confluent(ctx *devs.Context, done *int) {
	*done++
	s.log(ctx, "confluent")
}

// relay passes on each value plus one after a delay, unless it has reached a limit.
type relay struct {
	in           devs.In[int]
	out          devs.Out[int]
	first, limit int
	delay        lp.Time
}

func (r *relay) Init(_ *devs.Context, held *int)     { *held = r.first }
func (r *relay) Output(ctx *devs.Context, held *int) { r.out.Send(ctx, *held+1) }
func (*relay) Internal(_ *devs.Context, held *int)   { *held = 0 }
func (*relay) Report(r lp.Report, held *int)         { r.Max("held", float64(*held)) }

func (r *relay) TimeAdvance(held *int) lp.Time {
	if *held == 0 || *held == r.limit {
		return devs.Never
	}
	return r.delay
}

func (r *relay) External(ctx *devs.Context, held *int, _ lp.Time) {
	for value := range r.in.All(ctx) {
		*held = value
	}
}

// ring couples relays in a circle, with a value at each multiple of spacing.
func ring(size, spacing, limit int, delay lp.Time) lp.Program {
	top, relays := devs.New("ring"), make([]relay, size)
	for i := range relays {
		relays[i] = relay{limit: limit, delay: delay}
		if i%spacing == 0 {
			relays[i].first = 1
		}
		devs.Add(top, fmt.Sprint("relay", i), &relays[i])
	}
	for i := range relays {
		devs.Connect(top, relays[i].out, relays[(i+1)%size].in)
	}
	return must(devs.Bind(top))
}
