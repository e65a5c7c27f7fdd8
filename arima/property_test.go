package arima_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/warpline-sim/warpline/arima"
)

// awkwardSeries repeats a pattern of any magnitude, with growth, noise and spikes.
func awkwardSeries(t *rapid.T) []float64 {
	value := rapid.OneOf(rapid.Float64Range(-10, 10), rapid.Float64Range(-1e150, 1e150),
		rapid.SampledFrom([]float64{0, 1, 5e-324, 1e-300, 1e150, -1e150}))
	pattern := rapid.SliceOfN(value, 1, 12).Draw(t, "pattern")
	growth := rapid.SampledFrom([]float64{1, 1, 1, 0.5, 1.01, -2, 10}).Draw(t, "growth")
	spread := rapid.SampledFrom([]float64{0, 0, 1e-310, 1e-15, 1e-8, 1, 1e149}).Draw(t, "noise")
	noise := simulate(rapid.Uint64().Draw(t, "seed"), rapid.IntRange(0, 100).Draw(t, "length"), nil, nil)
	series := generate(len(noise), func(i int) float64 {
		return max(-1e150, min(1e150, pattern[i%len(pattern)]*math.Pow(growth, float64(i))+spread*noise[i]))
	})
	for range min(len(series), rapid.IntRange(0, 2).Draw(t, "spikes")) {
		series[len(series)-1-rapid.IntRange(0, len(series)-1).Draw(t, "at")] = value.Draw(t, "spike")
	}
	return series
}

func drawOrder(t *rapid.T) arima.Order {
	return arima.Order{P: rapid.IntRange(0, 8).Draw(t, "P"), D: rapid.IntRange(0, 4).Draw(t, "D"), Q: rapid.IntRange(0, 8).Draw(t, "Q")}
}

// allResults lists every number that a model gives, before and after updates.
func allResults(t *rapid.T, m *arima.Model, updates []float64) []float64 {
	results := slices.Concat(m.AR(), m.MA(), m.Residuals(), m.Forecast(400), m.StandardErrors(400),
		[]float64{m.Mean(), m.Variance(), m.AIC()})
	test, err := m.LjungBox(m.Order().P + m.Order().Q + 1)
	if err != nil && !errors.Is(err, arima.ErrTooShort) {
		t.Fatal(err)
	}
	for _, x := range updates {
		if err := m.Update(x); err != nil {
			t.Fatal(err)
		}
		results = append(results, m.Next())
	}
	return append(results, test.Statistic, test.PValue)
}

func notFinite(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) }

func TestAwkwardSeriesGiveFiniteRepeatableResults(t *testing.T) {
	for name, fit := range map[string]func([]float64, arima.Order) (*arima.Model, error){"Fit": arima.Fit, "Select": arima.Select} {
		t.Run(name, rapid.MakeCheck(func(t *rapid.T) {
			series, order := awkwardSeries(t), drawOrder(t)
			shifted := append([]float64{0}, series...)[1:] // the same values at another alignment
			m, err := fit(series, order)
			if errors.Is(err, arima.ErrTooShort) {
				return
			} else if err != nil {
				t.Fatal(err)
			}
			results := allResults(t, m, series)
			if i := slices.IndexFunc(results, notFinite); i >= 0 {
				t.Fatalf("result %d of %v is %v", i, m.Order(), results[i])
			}
			if !slices.Equal(series, shifted) || !slices.Equal(results, allResults(t, must(fit(shifted, order)), series)) {
				t.Fatal("the series changed, or a second fit differs")
			}
		}))
	}
}

func TestCorrelationsLieWithinOne(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		series := append(awkwardSeries(t), 0, 0)
		for _, r := range slices.Concat(must(arima.ACF(series, len(series)-1)), must(arima.PACF(series, len(series)-1))) {
			if !(math.Abs(r) <= 1) {
				t.Fatalf("a correlation is %v", r)
			}
		}
	})
}

func TestAValueOutOfRangeIsAlwaysRefused(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		series, order := awkwardSeries(t), drawOrder(t)
		bad := rapid.SampledFrom([]float64{math.NaN(), math.Inf(1), math.Inf(-1), math.MaxFloat64, -2e150}).Draw(t, "bad")
		series = slices.Insert(series, rapid.IntRange(0, len(series)).Draw(t, "index"), bad)
		for i, err := range []error{
			errorOf(arima.Fit(series, order)), errorOf(arima.Select(series, order)), errorOf(arima.Difference(series, order.D)),
			errorOf(arima.ACF(series, 1)), errorOf(arima.PACF(series, 1)), errorOf(arima.LjungBox(series, 1, 0)),
		} {
			if err == nil || errors.Is(err, arima.ErrTooShort) {
				t.Fatalf("call %d gave %v", i, err)
			}
		}
	})
}
