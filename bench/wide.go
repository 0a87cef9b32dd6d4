package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"regexp"

	"github.com/gibson/gibson/bench/measure"
	"github.com/gibson/gibson/bench/wide"
)

func wideCommand(flags *flag.FlagSet) action {
	plan := planFlags(flags, 9)
	site, read := databaseFlags(flags)
	picked := regexp.MustCompile("")
	flags.Func("rows", "only the rows whose names match this regular `expression`", func(s string) (err error) {
		picked, err = regexp.Compile(s)
		return err
	})
	return func(ctx context.Context, out io.Writer) error {
		library, err := read()
		if err != nil {
			return err
		}
		plan.Wall = site.Postgres != ""
		t := table{{"Row", "Request", "By hand", "Ratio", "Allocations"}}
		var ratios []float64
		for _, c := range wide.Cases(library) {
			if !picked.MatchString(c.Name) || plan.Wall && !c.Database {
				continue
			}
			var results []measure.Result
			exchanges, err := c.Exchanges(ctx, site, library)
			if err == nil {
				results, err = timeExchanges(plan, exchanges...)
			}
			if err := errors.Join(err, site.Close()); err != nil {
				return err
			}
			byHand, gibson := results[0], results[1]
			ratios = append(ratios, gibson.Ratio)
			t = append(t, []string{c.Name, c.Title, byHand.Time.String(), fmt.Sprintf("%.2f", gibson.Ratio), fmt.Sprintf("%.0f : %.0f", gibson.Allocs, byHand.Allocs)})
		}
		t = append(t, []string{"", "Geometric mean", "", fmt.Sprintf("%.2f", measure.GeometricMean(ratios)), ""})
		return t.print(out, "Gibson's time as a ratio to the same work by hand. "+method(plan))
	}
}
