package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"

	"github.com/gibson/gibson/bench/apps"
	"github.com/gibson/gibson/bench/work"
)

func resourceCommand(flags *flag.FlagSet) action {
	plan := planFlags(flags, 21)
	return func(_ context.Context, out io.Writer) error {
		store := work.NewStore()
		alone, aloneErr := apps.Gibson(store).Build()
		open, openErr := apps.GibsonWithResource(store, false)
		guarded, guardedErr := apps.GibsonWithResource(store, true)
		if err := errors.Join(aloneErr, openErr, guardedErr); err != nil {
			return err
		}
		route := work.Rows()[0]
		act := route
		act.Target, act.WantJSON = "/api"+route.Target, map[string]any{"data": route.WantJSON}

		results, err := timeExchanges(plan,
			work.NewExchange(alone, route), work.NewExchange(open, route), work.NewExchange(open, act), work.NewExchange(guarded, act))
		if err != nil {
			return err
		}
		t := table{{route.Title, "Time", "Ratio", "Allocations"}}
		for i, title := range []string{
			"a controller route", "the same, in an app with resources", "a resource action", "the same, behind an ACL",
		} {
			r := results[i]
			t = append(t, []string{title, r.Time.String(), fmt.Sprintf("%.2f", r.Ratio), fmt.Sprintf("%.0f", r.Allocs)})
		}
		return t.print(out, method(plan))
	}
}
