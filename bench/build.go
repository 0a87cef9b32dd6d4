package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"time"

	"github.com/gibson/gibson/bench/measure"
	"github.com/gibson/gibson/bench/startup"
)

func buildCommand(flags *flag.FlagSet) action {
	plan := planFlags(flags, 11)
	routes := flags.Int("routes", 1000, "the routes of the smaller app; the larger has ten times as many")
	return func(ctx context.Context, out io.Writer) error {
		if *routes <= 0 || *routes%startup.GroupSize != 0 {
			return fmt.Errorf("-routes must be a positive multiple of %d", startup.GroupSize)
		}
		handlers, err := startup.Measure(*plan, *routes, startup.Handlers)
		if err != nil {
			return err
		}
		controllers, err := startup.MeasureControllers(ctx, *plan, *routes)
		if err != nil {
			return err
		}
		return table{
			{"Declared with", fmt.Sprint(*routes, " routes"), fmt.Sprint(10**routes, " routes"), "Growth in time", "Growth in allocations"},
			growthLine("App.Handle", handlers),
			growthLine("controllers", controllers),
		}.print(out, "Declaring the routes and Build; linear growth is 10. "+method(plan))
	}
}

func growthLine(title string, results []measure.Result) []string {
	small, large := results[0], results[1]
	return []string{
		title, small.Time.Round(10 * time.Microsecond).String(), large.Time.Round(10 * time.Microsecond).String(),
		fmt.Sprintf("%.1f", large.Ratio), fmt.Sprintf("%.1f", large.Allocs/small.Allocs),
	}
}
