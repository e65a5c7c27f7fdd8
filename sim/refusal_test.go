package sim_test

import (
	"errors"
	"math"
	"testing"

	"github.com/warpline-sim/warpline/lp"
	"github.com/warpline-sim/warpline/models/phold"
	"github.com/warpline-sim/warpline/sim"
)

type idle[S, M any] struct{ lps int }

func (m idle[S, M]) Size() int                  { return m.lps }
func (idle[S, M]) Init(*lp.Context[M], *S)      {}
func (idle[S, M]) Handle(*lp.Context[M], *S, M) {}

type wrongLookahead struct{ idle[int, int] }

func (wrongLookahead) Lookahead() int { return 1 }

type pointerReport struct{ idle[int, int] }

func (*pointerReport) Report(lp.Report, *int) {}

func TestRefusals(t *testing.T) {
	type withFunc struct{ Steps []struct{ Next func() } }
	sound, options := lp.Bind(idle[int, int]{1}), sim.Options{EndTime: 1, Ranks: 1}
	for pattern, c := range map[string]struct {
		program lp.Program
		options sim.Options
	}{
		`state: .*withFunc.Steps\[\].Next has type func\(\), which cannot be saved`: {lp.Bind(idle[withFunc, int]{1}), options},

		`message: \*int has type \*int`:             {lp.Bind(idle[int, *int]{1}), options},
		`has 0 LPs`:                                 {lp.Bind(idle[int, int]{0}), options},
		`has 1073741825 LPs`:                        {lp.Bind(idle[int, int]{1<<30 + 1}), options},
		`Lookahead must have the type func\(\) flo`: {lp.Bind(wrongLookahead{idle[int, int]{1}}), options},
		`Report has a pointer receiver`:             {lp.Bind(pointerReport{idle[int, int]{1}}), options},
		`lookahead is -1`:                           {lp.Bind(script{lps: 1, lookahead: -1}), options},
		`need about .* of memory`:                   {phold.New(phold.Config{LPs: 1e9, Population: 1e5, Mean: 1}), options},
		`program is empty`:                          {lp.Program{}, options},
		`end_time: must be a finite number`:         {sound, sim.Options{EndTime: math.NaN()}},
		`warmup: must be less than end_time`:        {sound, sim.Options{EndTime: 1, Warmup: 1}},
		`ranks: must be at most 4096`:               {sound, sim.Options{Ranks: 5000}},
		`sync.protocol: .*did you mean "yawns"`:     {sound, sim.Options{Sync: sim.Sync{Protocol: "yawn"}}},
		`virtual.latency: must be at least 0`:       {sound, sim.Options{Virtual: &sim.Virtual{Latency: -1}}},
	} {
		_, err := sim.Run(t.Context(), c.program, c.options)
		if _, refused := errors.AsType[*sim.InputError](err); !refused {
			t.Errorf("%v is not an InputError", err)
		}
		wantError(t, err, pattern)
	}
}
