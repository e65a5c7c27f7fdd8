package value

import (
	"fmt"
	"strconv"
	"strings"
)

// MaxTime is the last millisecond. Up to it, whole and half ones are exact.
const MaxTime = 1e15

// ParseClock turns "hh:mm:ss:ms" into milliseconds. Fields may overflow.
func ParseClock(text string) (ms float64, ok bool) {
	fields := strings.SplitN(text, ":", 4)
	if len(fields) != 4 {
		return 0, false
	}
	for i, unit := range [...]float64{3_600_000, 60_000, 1000, 1} {
		n, err := strconv.ParseUint(fields[i], 10, 64)
		if err != nil {
			return 0, false
		}
		ms += float64(n) * unit
	}
	return ms, ms <= MaxTime
}

// Clock writes milliseconds as "hh:mm:ss:ms".
func Clock(ms float64) string {
	n := int64(min(ms, MaxTime))
	return fmt.Sprintf("%02d:%02d:%02d:%03d", n/3_600_000, n/60_000%60, n/1000%60, n%1000)
}
