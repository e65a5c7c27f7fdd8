package rule

import (
	"math"
	"math/big"
)

const (
	// maxExact is where a float64 starts to skip whole numbers.
	maxExact = 1 << 53
	// maxPrimeIndex keeps nth_prime quick.
	maxPrimeIndex = 10_000
)

func isWhole(x float64) bool { return x == math.Trunc(x) }

func factorial(n float64) float64 {
	product := 1.0
	for k := 2.0; k <= n && product <= math.MaxFloat64; k++ {
		product *= k
	}
	return onlyIf(n >= 0 && isWhole(n), product)
}

func combinations(n, k float64) float64 {
	if !isWhole(n) || !isWhole(k) || n <= 0 || k > n {
		return math.NaN()
	}
	// With k at most n/2 each step at least doubles the product, which soon ends
	// the loop.
	product := 1.0
	k = min(k, n-k)
	for i := 1.0; i <= k && product <= math.MaxFloat64; i++ {
		product = product * (n - k + i) / i
	}
	return product
}

func gcd(a, b float64) float64 {
	if !isWhole(a) || !isWhole(b) {
		return math.NaN()
	}
	for b != 0 {
		a, b = b, remainder(a, b)
	}
	return math.Abs(a)
}

func isPrime(x float64) bool {
	if !isWhole(x) || x < 2 || x > maxExact {
		return false
	}
	n := int64(x)
	if n > math.MaxInt32 {
		return big.NewInt(n).ProbablyPrime(0) // which is exact below 2^64
	}
	for divisor := int64(2); divisor*divisor <= n; divisor++ {
		if n%divisor == 0 {
			return false
		}
	}
	return true
}

func nextPrime(x float64) float64 {
	for n := max(math.Floor(x)+1, 2); n < maxExact; n++ {
		if isPrime(n) {
			return n
		}
	}
	return math.NaN()
}

func nthPrime(n float64) float64 {
	if !isWhole(n) || n < 1 || n > maxPrimeIndex {
		return math.NaN()
	}
	prime := 0.0
	for range int(n) {
		prime = nextPrime(prime)
	}
	return prime
}
