package devs_test

import (
	"context"
	"fmt"
	"log"

	"github.com/warpline-sim/warpline/devs"
	"github.com/warpline-sim/warpline/lp"
	"github.com/warpline-sim/warpline/sim"
)

// Bell rings at a fixed period. It needs no state.
type Bell struct {
	Rings  devs.Out[string]
	Sound  string
	Period lp.Time
}

func (*Bell) Init(*devs.Context, *struct{})              {}
func (b *Bell) TimeAdvance(*struct{}) lp.Time            { return b.Period }
func (b *Bell) Output(ctx *devs.Context, _ *struct{})    { b.Rings.Send(ctx, b.Sound) }
func (*Bell) Internal(*devs.Context, *struct{})          {}
func (*Bell) External(*devs.Context, *struct{}, lp.Time) {}

// Listener counts the times that it hears two bells at once.
type Listener struct{ Ear devs.In[string] }

func (*Listener) Init(*devs.Context, *lp.Counter)     {}
func (*Listener) TimeAdvance(*lp.Counter) lp.Time     { return devs.Never }
func (*Listener) Output(*devs.Context, *lp.Counter)   {}
func (*Listener) Internal(*devs.Context, *lp.Counter) {}

func (l *Listener) External(ctx *devs.Context, chords *lp.Counter, _ lp.Time) {
	if l.Ear.Len(ctx) == 2 {
		chords.Add(ctx, 1)
	}
}

func (*Listener) Report(r lp.Report, chords *lp.Counter) {
	r.Total("chords", float64(chords.Count()))
}

func Example() {
	town := devs.New("town")
	tower := town.Nest("tower")
	louvres := devs.NewOut[string](tower, "louvres")
	for _, bell := range []*Bell{{Sound: "ding", Period: 2}, {Sound: "dong", Period: 3}} {
		devs.Add(tower, bell.Sound, bell)
		devs.Connect(tower, bell.Rings, louvres)
	}
	listener := &Listener{}
	devs.Add(town, "listener", listener)
	devs.Connect(town, louvres, listener.Ear)

	program, err := devs.Bind(town)
	if err != nil {
		log.Fatal(err)
	}
	outcome, err := sim.Run(context.Background(), program, sim.Options{EndTime: 60})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(outcome.Result.Metrics["chords"].Value, "chords")
	// Output: 10 chords
}
