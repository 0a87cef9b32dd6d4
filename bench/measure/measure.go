// Package measure times pieces of work against each other on a machine that may be busy.
package measure

import (
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"time"
)

// Subject does its work n times.
type Subject func(n int)

// Result is the cost of doing a subject's work once.
type Result struct {
	Time   time.Duration // the median of the rounds
	Ratio  float64       // to the first subject: the median of the ratios within each round
	Allocs float64
}

// Plan says how long to measure.
type Plan struct {
	Rounds int
	Turn   time.Duration // of one subject in one round; it should span several garbage collections
	Wall   bool          // count all the time that passes, and not this process's alone
}

// Clock names the time that is measured.
func (p Plan) Clock() string {
	if p.Wall {
		return "wall time"
	}
	return clockName
}

// Compare gives the subjects turns on one CPU. A ratio is taken within a round, so that a drift in the
// machine's speed cancels, and the order is shuffled, so that no subject always inherits another's garbage.
func (p Plan) Compare(subjects ...Subject) []Result {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	counts, results := make([]int, len(subjects)), make([]Result, len(subjects))
	for i, s := range subjects {
		counts[i] = p.calibrate(s)
		results[i].Allocs = allocs(s, counts[i])
	}
	times := make([][]float64, len(subjects))
	for range p.Rounds {
		for _, i := range rand.Perm(len(subjects)) {
			times[i] = append(times[i], float64(p.timed(subjects[i], counts[i]))/float64(counts[i]))
		}
	}
	for i, own := range times {
		ratios := make([]float64, len(own))
		for round := range own {
			ratios[round] = own[round] / times[0][round]
		}
		results[i].Time, results[i].Ratio = time.Duration(Median(own)), Median(ratios)
	}
	return results
}

// calibrate warms s up and returns how many runs fill a turn.
func (p Plan) calibrate(s Subject) int {
	s(1)
	for n := 1; ; n *= 2 {
		if took := p.timed(s, n); took > p.Turn/2 {
			return max(1, int(float64(n)*float64(p.Turn)/float64(took)))
		}
	}
}

func (p Plan) timed(s Subject, n int) time.Duration {
	untimed = span{}
	took := spanOf(func() { s(n) })
	if p.Wall {
		return took.wall - untimed.wall
	}
	return took.own - untimed.own
}

type span struct{ wall, own time.Duration }

func spanOf(f func()) span {
	began, start := time.Now(), clock()
	f()
	return span{time.Since(began), clock() - start}
}

var untimed span

// Untimed runs a part of a subject's work that does not count, such as putting back the rows that it deleted.
func Untimed(f func()) {
	took := spanOf(f)
	untimed = span{untimed.wall + took.wall, untimed.own + took.own}
}

func allocs(s Subject, n int) float64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	s(n)
	runtime.ReadMemStats(&after)
	return float64(after.Mallocs-before.Mallocs) / float64(n)
}

// Median returns the middle of values, which must not be empty.
func Median(values []float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}

// GeometricMean returns the mean that suits ratios.
func GeometricMean(values []float64) float64 {
	var logs float64
	for _, v := range values {
		logs += math.Log(v)
	}
	return math.Exp(logs / float64(len(values)))
}
