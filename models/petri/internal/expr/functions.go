package expr

import "math"

func truth(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

func add(x, y float64) float64      { return x + y }
func divide(x, y float64) float64   { return x / y }
func quotient(x, y float64) float64 { return math.Trunc(x / y) }
func negate(x float64) float64      { return 0 - x }
func not(x float64) float64         { return truth(x == 0) }
func factorial(n float64) float64   { return math.Round(math.Gamma(n + 1)) }

func binomial(n, k float64) float64 {
	if k < 0 || k > n {
		return 0
	}
	product := 1.0
	for i := 1.0; i <= min(k, n-k) && product <= math.MaxFloat64; i++ {
		product = product * (n - i + 1) / i
	}
	return product
}

// Operators bind more tightly as their level rises.
const (
	levelImplies = iota + 1
	levelOr
	levelAnd
	levelCompare
	levelAdd
	levelMultiply
)

// operator returns level 0 for a token that is no binary operator.
func operator(token string) (level int, f func(x, y float64) float64) {
	switch token {
	case "->":
		return levelImplies, func(x, y float64) float64 { return truth(x == 0 || y != 0) }
	case "<->":
		return levelImplies, func(x, y float64) float64 { return truth((x == 0) == (y == 0)) }
	case "||":
		return levelOr, func(x, y float64) float64 { return truth(x != 0 || y != 0) }
	case "&&":
		return levelAnd, func(x, y float64) float64 { return truth(x != 0 && y != 0) }
	case "<":
		return levelCompare, func(x, y float64) float64 { return truth(x < y) }
	case "<=":
		return levelCompare, func(x, y float64) float64 { return truth(x <= y) }
	case ">":
		return levelCompare, func(x, y float64) float64 { return truth(x > y) }
	case ">=":
		return levelCompare, func(x, y float64) float64 { return truth(x >= y) }
	case "==":
		return levelCompare, func(x, y float64) float64 { return truth(x == y) }
	case "!=":
		return levelCompare, func(x, y float64) float64 { return truth(x != y) }
	case "+":
		return levelAdd, add
	case "-":
		return levelAdd, func(x, y float64) float64 { return x - y }
	case "*":
		return levelMultiply, func(x, y float64) float64 { return x * y }
	case "/":
		return levelMultiply, divide
	}
	return 0, nil
}

// resultType says when a function's result has integer type.
type resultType uint8

const (
	alwaysReal resultType = iota
	likeArguments
	rounded // an integer, from a real argument
)

type function struct {
	unary    func(x float64) float64
	binary   func(x, y float64) float64
	variadic bool // the binary function folds any number of arguments
	result   resultType
}

// lookUp finds a function by its name in lower case.
func lookUp(name string) (function, bool) {
	switch name {
	case "min":
		return function{binary: math.Min, variadic: true, result: likeArguments}, true
	case "max":
		return function{binary: math.Max, variadic: true, result: likeArguments}, true
	case "mod":
		return function{binary: math.Mod, result: likeArguments}, true
	case "pow":
		return function{binary: math.Pow, result: likeArguments}, true
	case "binomial":
		return function{binary: binomial, result: likeArguments}, true
	case "fract":
		return function{binary: divide}, true
	case "abs":
		return function{unary: math.Abs, result: likeArguments}, true
	case "factorial":
		return function{unary: factorial, result: likeArguments}, true
	case "ceil":
		return function{unary: math.Ceil, result: rounded}, true
	case "floor":
		return function{unary: math.Floor, result: rounded}, true
	case "round":
		return function{unary: math.Round, result: rounded}, true
	}
	f, ok := map[string]func(float64) float64{
		"exp": math.Exp, "log": math.Log, "sqrt": math.Sqrt,
		"sin": math.Sin, "cos": math.Cos, "tan": math.Tan, "asin": math.Asin, "acos": math.Acos, "atan": math.Atan,
	}[name]
	return function{unary: f}, ok
}
