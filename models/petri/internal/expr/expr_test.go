package expr_test

import (
	"math"
	"strings"
	"testing"

	"github.com/warpline-sim/warpline/lp"
	"github.com/warpline-sim/warpline/models/petri/internal/expr"
)

func scope() expr.Scope {
	return expr.Scope{
		Places:   map[string]int{"a": 0, "b_2": 1, "wait room": 2},
		Capacity: func(place int) float64 { return float64(10 + place) },
		Constant: func(name string) (float64, bool, error) {
			value, ok := map[string]float64{"N": 7, "λ": 3}[name]
			if !ok {
				return 0, false, expr.UnknownName(name)
			}
			return value, name == "N", nil
		},
	}
}

func marking(tokens ...float64) []lp.Level {
	levels := make([]lp.Level, len(tokens))
	for i, count := range tokens {
		levels[i].Set(new(lp.Context[int]), count)
	}
	return levels
}

func TestValues(t *testing.T) {
	tokens := marking(3, 0, 5)
	for text, want := range map[string]float64{
		"1 + 2*3 - 4/8": 6.5, "10-3-2": 5, "12/3/2": 2, "-(1+2)*-2": 6, "+1.5e2": 150, ".5": 0.5, "2.": 2, "1E-1": 0.1,
		"N/2": 3.5, "λ * #a": 9, "#b_2": 0, "#(wait room)": 5, "#( a , Default )": 3, "cap(b_2) - #(a)": 8,
		"#a > 2 && #b_2 == 0": 1, "#a <= 2 || #a != 3": 0, "#a >= 3": 1, "!#a < 3 && True": 1, "False || !true": 0,
		"1 || 0 && 0": 1, "#a == 3 -> #b_2 > 0": 0, "False -> False": 1, "#a < 1 <-> #b_2 > 0": 1,
		"Min[#a, 2]": 2, "max(1, #a, 2)": 3, "If[#b_2 > 0, 1/#b_2, 4]": 4, "If[N > 1, 2, 3]": 2, "Mod[N, #a]": 1, "Pow[2, #a]": 8,
		"Fract[1, 4]": 0.25, "Binomial[N, #a]": 35, "Binomial[2, 3]": 0, "Factorial[5]": 120, "Abs[1 - #a]": 2,
		"ceil(#(a)/2)": 2, "Floor[2.9]": 2, "Round[2.5]": 3, "Sqrt[16]": 4, "Log[Exp[2]]": 2, "Cos[0] + Sin[0]": 1,
		"when #a > 3: 1; ever 2;": 2, "when #a > 3: 1; when #a > 2: 5; ever 2;": 5,
	} {
		e, err := scope().Parse(text)
		if got := e.Eval(tokens); err != nil || math.Abs(got-want) > 1e-12 {
			t.Errorf("%s = %v, %v; want %v", text, got, err, want)
		}
	}
}

func TestTruncationAppliesToIntegersOnly(t *testing.T) {
	s := scope()
	s.Truncate = true
	for text, want := range map[string]float64{
		"N/2": 3, "N/2*2": 6, "#a/2": 1, "λ/2": 1.5, "N/2.0": 3.5, "Ceil[N/2]": 4, "Ceil[N/2]/3": 1, "Fract[N,2]": 3.5, "Max[N,1]/2": 3,
	} {
		e, err := s.Parse(text)
		if got := e.Eval(marking(3)); err != nil || got != want {
			t.Errorf("%s = %v, %v; want %v", text, got, err, want)
		}
	}
}

func TestErrors(t *testing.T) {
	for text, want := range map[string]string{
		"": "expected a value at the end", "1 +": "expected a value", "(1": `expected ")"`, "1 2": `expected an operator, found "2"`,
		"0,5": `found ","`, "#a = 1": `found "="`, "#c": `no place "c"`, "#": "expected a place", "#(a": `expected ")"`, "cap(c)": `no place "c"`,
		"mu": `parameter "mu" has no value`, "CN[x]": `function "CN" is not supported`, "Pow[1]": "Pow cannot take 1 arguments",
		"Min[1,2)": `expected "]"`, "1e999": "out of range", "when 1: 2;": `expected "ever"`,
		strings.Repeat("(", 101) + "1" + strings.Repeat(")", 101): "limit of 100",
		strings.Repeat("-", 60_000):                               "limit of 100",
		strings.Repeat("1+", 40_000) + "1":                        "limit of 65536 bytes",
	} {
		if _, err := scope().Parse(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40s gave %v; want %q", text, err, want)
		}
	}
	if _, err := scope().Number("#a"); err == nil {
		t.Error("Number accepted a marking")
	}
}

// FuzzParse holds whatever parses to the same value once its places are moved.
func FuzzParse(f *testing.F) {
	for _, seed := range []string{"If[#a>N, Min[1,#b_2], -λ/2]", "when !#(a,x) <= 2: Binomial[9e9,#a]; ever cap(a);", "1e-3 -> .5 <-> True"} {
		f.Add(seed, true)
	}
	forward, backward := marking(3, 0, 5), marking(5, 0, 3)
	f.Fuzz(func(t *testing.T, text string, truncate bool) {
		s := scope()
		s.Truncate = truncate
		e, err := s.Parse(text)
		if err != nil {
			return
		}
		if e.Varies() != (len(e.AppendPlaces(nil)) > 0) {
			t.Errorf("%q: Varies is %v, with places %v", text, e.Varies(), e.AppendPlaces(nil))
		}
		if a, b := e.Eval(forward), e.Renumber([]int32{2, 1, 0}).Eval(backward); math.Float64bits(a) != math.Float64bits(b) {
			t.Errorf("%q is %v, and %v once renumbered", text, a, b)
		}
	})
}
