package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"net/http"
	"slices"

	"github.com/gibson/gibson/bench/apps"
	"github.com/gibson/gibson/bench/measure"
	"github.com/gibson/gibson/bench/work"
)

func compareCommand(flags *flag.FlagSet) action {
	plan := planFlags(flags, 21)
	rows := subsetFlag(flags, "rows", work.Rows(), rowName)
	chosen := subsetFlag(flags, "apps", apps.All(), appName)
	return func(ctx context.Context, out io.Writer) error {
		if gin := apps.All()[0]; (*chosen)[0].Name != gin.Name {
			*chosen = slices.Insert(*chosen, 0, gin)
		}
		results, err := compare(ctx, plan, *chosen, *rows)
		if err != nil {
			return err
		}
		var titles []string
		for _, app := range *chosen {
			titles = append(titles, app.Title)
		}
		return ratioTable(titles, *rows, results).print(out, "Time as a ratio to Gin's, with allocations in brackets. "+method(plan))
	}
}

// compare returns the results by row, then by app.
func compare(ctx context.Context, plan *measure.Plan, chosen []apps.App, rows []work.Row) ([][]measure.Result, error) {
	var handlers []http.Handler
	for _, app := range chosen {
		h, err := app.Handler(ctx)
		if err != nil {
			return nil, err
		}
		handlers = append(handlers, h)
	}
	var results [][]measure.Result
	for _, row := range rows {
		var exchanges []*work.Exchange
		for _, h := range handlers {
			exchanges = append(exchanges, work.NewExchange(h, row))
		}
		byApp, err := timeExchanges(plan, exchanges...)
		if err != nil {
			return nil, err
		}
		results = append(results, byApp)
	}
	return results, nil
}

// timeExchanges checks each answer before the timing, and the last one after it.
func timeExchanges(plan *measure.Plan, exchanges ...*work.Exchange) ([]measure.Result, error) {
	var subjects []measure.Subject
	for _, e := range exchanges {
		e.Run(1)
		if err := e.Check(); err != nil {
			return nil, err
		}
		subjects = append(subjects, e.Run)
	}
	results := plan.Compare(subjects...)
	for _, e := range exchanges {
		if err := e.Check(); err != nil {
			return nil, err
		}
	}
	return results, nil
}

func ratioTable(titles []string, rows []work.Row, results [][]measure.Result) table {
	heading, times := []string{"Framework"}, []string{"Gin's time"}
	for r, row := range rows {
		heading, times = append(heading, row.Title), append(times, results[r][0].Time.String())
	}
	t := table{append(heading, "Geometric mean")}
	for a, title := range titles {
		line := []string{title}
		var ratios []float64
		for r, byApp := range results {
			line = append(line, fmt.Sprintf("%.2f (%.0f)", byApp[a].Ratio, byApp[a].Allocs))
			if !rows[r].Variant || len(rows) == 1 {
				ratios = append(ratios, byApp[a].Ratio)
			}
		}
		t = append(t, append(line, fmt.Sprintf("%.2f", measure.GeometricMean(ratios))))
	}
	return append(t, append(times, ""))
}
