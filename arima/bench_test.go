package arima_test

import (
	"fmt"
	"testing"

	"github.com/warpline-sim/warpline/arima"
)

func benchmarkFitting(b *testing.B, fit func([]float64, arima.Order) (*arima.Model, error), orders ...arima.Order) {
	b.Helper()
	for _, order := range orders {
		for _, n := range []int{32, 256} {
			b.Run(fmt.Sprintf("%v/n=%d", order, n), func(b *testing.B) {
				var series [16][]float64
				for i := range series {
					series[i] = simulate(uint64(i), n, []float64{0.6}, []float64{0.4})
				}
				b.ReportAllocs()
				for i := 0; b.Loop(); i++ {
					must(fit(series[i%len(series)], order))
				}
			})
		}
	}
}

func BenchmarkFit(b *testing.B) {
	benchmarkFitting(b, arima.Fit, arima.Order{P: 4}, arima.Order{P: 1, Q: 1})
}

func BenchmarkSelect(b *testing.B) {
	benchmarkFitting(b, arima.Select, arima.Order{P: 4, Q: 1}, arima.Order{P: 4, D: 1, Q: 4})
}

func BenchmarkUpdate(b *testing.B) {
	series := simulate(1, 256, []float64{0.6}, []float64{0.4})
	m := must(arima.Fit(series, arima.Order{P: 2, Q: 2}))
	b.ReportAllocs()
	for i := 0; b.Loop(); i++ {
		if err := m.Update(series[i%len(series)]); err != nil {
			b.Fatal(err)
		}
	}
}
