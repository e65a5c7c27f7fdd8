package job

import (
	"fmt"
	"strconv"
	"strings"
)

// Time is a simulation time: a number, or "hh:mm:ss:ms" for a model whose unit
// is the millisecond.
type Time float64

// UnmarshalText implements encoding.TextUnmarshaler.
func (t *Time) UnmarshalText(text []byte) error {
	trimmed := strings.TrimSpace(string(text))
	if x, err := strconv.ParseFloat(trimmed, 64); err == nil {
		*t = Time(x + 0) // turns -0 into 0
		return nil
	}
	wrong := fmt.Errorf("must be a number or \"hh:mm:ss:ms\"; got %.80q", text)
	fields := strings.Split(trimmed, ":")
	units := []Time{3_600_000, 60_000, 1000, 1}
	if len(fields) != len(units) {
		return wrong
	}
	*t = 0
	for i, field := range fields {
		n, err := strconv.ParseUint(field, 10, 31)
		if err != nil {
			return wrong
		}
		*t += Time(n) * units[i]
	}
	return nil
}
