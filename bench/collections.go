package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"net/http"
	"os"
	"slices"
	"time"

	"github.com/gibson/gibson/bench/measure"
	"github.com/gibson/gibson/bench/tables"
	"github.com/gibson/gibson/bench/work"
)

// databaseFlags declares which books go into which database.
func databaseFlags(flags *flag.FlagSet) (*tables.Site, func() (*tables.Library, error)) {
	site := &tables.Site{}
	flags.BoolFunc("postgres", "use the server that GIBSON_TEST_POSTGRES names, in place of SQLite", func(string) error {
		if site.Postgres = os.Getenv("GIBSON_TEST_POSTGRES"); site.Postgres == "" {
			return errors.New("GIBSON_TEST_POSTGRES is not set; run under scripts/with-services")
		}
		return nil
	})
	path := flags.String("books", "../../shared/data/books.csv", "a `file` of title,author,year,isbn; without one, books are generated")
	return site, func() (*tables.Library, error) { return tables.ReadLibrary(*path) }
}

func collectionsCommand(flags *flag.FlagSet) action {
	plan := planFlags(flags, 21)
	site, read := databaseFlags(flags)
	rows := subsetFlag(flags, "rows", tables.Rows(tables.Generate(1000)), rowName)
	peers := subsetFlag(flags, "apps", tables.Peers(), func(p tables.Peer) string { return p.Name })
	profiled := flags.String("profile", "", "write a CPU profile of the first of the apps and rows to this `file`, and compare nothing")
	return func(ctx context.Context, out io.Writer) (err error) {
		defer func() { err = errors.Join(err, site.Close()) }()
		library, err := read()
		if err != nil {
			return err
		}
		plan.Wall = site.Postgres != "" // the server's time is not this process's
		chosen := slices.DeleteFunc(*peers, func(p tables.Peer) bool { return p.SQLiteOnly && site.Postgres != "" })
		if first := tables.Peers()[0]; len(chosen) == 0 || chosen[0].Name != first.Name && *profiled == "" {
			chosen = slices.Insert(chosen, 0, first)
		}
		var titles []string
		var handlers []http.Handler
		for _, p := range chosen {
			h, err := p.Serve(ctx, site, library)
			if err != nil {
				return fmt.Errorf("%s: %w", p.Name, err)
			}
			titles, handlers = append(titles, p.Title), append(handlers, h)
		}
		var results [][]measure.Result
		for _, row := range *rows {
			var exchanges []*work.Exchange
			for i, p := range chosen {
				own, _ := named(p.Rows(library), rowName, row.Name)
				exchanges = append(exchanges, work.NewExchange(handlers[i], own))
			}
			if *profiled != "" {
				return profile(exchanges[0], 5*time.Second, *profiled)
			}
			byPeer, err := timeExchanges(plan, exchanges...)
			if err != nil {
				return err
			}
			results = append(results, byPeer)
		}
		return ratioTable(titles, *rows, results).print(out,
			fmt.Sprintf("Time as a ratio to Gin with GORM on %s, with allocations in brackets. %s", library.Source, method(plan)))
	}
}
