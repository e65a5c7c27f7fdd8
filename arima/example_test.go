package arima_test

import (
	"fmt"
	"log"

	"github.com/warpline-sim/warpline/arima"
)

func Example() {
	gaps := []float64{1, 2, 6, 1, 2, 6, 1, 2, 6, 1, 2, 6, 1, 2, 6, 1}
	model, err := arima.Select(gaps, arima.Order{P: 4, Q: 2})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v forecasts %.1f\n", model.Order(), model.Forecast(3))

	if err := model.Update(2); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("after a 2 comes %.1f\n", model.Next())
	// Output:
	// ARIMA(2,0,0) forecasts [2.0 6.0 1.0]
	// after a 2 comes 6.0
}
