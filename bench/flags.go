package main

import (
	"errors"
	"flag"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/gibson/gibson/bench/apps"
	"github.com/gibson/gibson/bench/measure"
	"github.com/gibson/gibson/bench/work"
)

var errNotPositive = errors.New("must be more than 0")

// positiveFlag declares a count or a duration that is stored in v, whose value is the default.
func positiveFlag[T int | time.Duration](flags *flag.FlagSet, v *T, name, usage string, parse func(string) (T, error)) {
	flags.Func(name, fmt.Sprintf("%s (default %v)", usage, *v), func(s string) (err error) {
		if *v, err = parse(s); err == nil && *v <= 0 {
			return errNotPositive
		}
		return err
	})
}

func planFlags(flags *flag.FlagSet, rounds int) *measure.Plan {
	plan := &measure.Plan{Rounds: rounds, Turn: 60 * time.Millisecond}
	positiveFlag(flags, &plan.Rounds, "rounds", "the `number` of interleaved rounds", strconv.Atoi)
	positiveFlag(flags, &plan.Turn, "turn", "the `time` that each side runs in a round", time.ParseDuration)
	return plan
}

// subsetFlag declares a list of names that narrows all, and keeps its order.
func subsetFlag[T any](flags *flag.FlagSet, name string, all []T, nameOf func(T) string) *[]T {
	chosen := slices.Clone(all)
	flags.Func(name, "only these `names`, with commas between: "+names(all, nameOf), func(list string) error {
		wanted := strings.Split(list, ",")
		for _, w := range wanted {
			if _, err := named(all, nameOf, w); err != nil {
				return err
			}
		}
		chosen = slices.DeleteFunc(slices.Clone(all), func(v T) bool { return !slices.Contains(wanted, nameOf(v)) })
		return nil
	})
	return &chosen
}

func named[T any](all []T, nameOf func(T) string, name string) (found T, err error) {
	i := slices.IndexFunc(all, func(v T) bool { return nameOf(v) == name })
	if i < 0 {
		return found, fmt.Errorf("unknown name %q; choose from %s", name, names(all, nameOf))
	}
	return all[i], nil
}

func names[T any](all []T, nameOf func(T) string) string {
	var list []string
	for _, v := range all {
		list = append(list, nameOf(v))
	}
	return strings.Join(list, ", ")
}

func appName(a apps.App) string { return a.Name }
func rowName(r work.Row) string { return r.Name }
