package framework_test

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/framework"
)

type placedUse struct {
	ID, Tag       string
	Before, After []string
}

// runOrder registers the uses and returns the order in which a request enters them.
func runOrder(uses []placedUse) ([]string, error) {
	var trace []string
	app, _ := newApp()
	for _, u := range uses {
		at := []framework.Position{framework.Before(u.Before...), framework.After(u.After...)}
		if u.Tag != "" {
			at = append(at, framework.Tag(u.Tag))
		}
		app.Use(recording(&trace, u.ID), at...)
	}
	h, err := app.Build()
	if err != nil {
		return nil, err
	}
	call(h, "GET", "/", "")
	return trace[:len(trace)/2], nil
}

func TestOrderingCases(t *testing.T) {
	data, err := os.ReadFile("../testdata/ordering.json")
	require.NoError(t, err)
	var file struct {
		Cases []struct {
			Name string
			Uses []placedUse
			Want struct {
				Before [][2]string
				Order  []string
				Error  string
			}
		}
	}
	require.NoError(t, json.Unmarshal(data, &file))
	require.NotEmpty(t, file.Cases)

	for _, tc := range file.Cases {
		t.Run(tc.Name, func(t *testing.T) {
			got, err := runOrder(tc.Uses)
			if tc.Want.Error != "" {
				assert.ErrorContains(t, err, map[string]string{"cycle": "ordering cycle", "unknown-tag": "unknown tag"}[tc.Want.Error])
				return
			}
			require.NoError(t, err)
			require.Len(t, got, len(tc.Uses))
			for _, pair := range tc.Want.Before {
				assert.Less(t, slices.Index(got, pair[0]), slices.Index(got, pair[1]), "%v in %v", pair, got)
			}
			if tc.Want.Order != nil {
				assert.Equal(t, tc.Want.Order, got)
			}
		})
	}
}

// Constraints are drawn from one hidden order, so they can always be met. Free
// middleware is registered in that order, so nothing forces it apart.
func TestSatisfiableConstraintsAlwaysHold(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 300 {
		n := 2 + random.IntN(8)
		var uses, free []placedUse
		var constrained []placedUse
		for i := range n {
			u := placedUse{ID: fmt.Sprint(i), Tag: fmt.Sprint(i)}
			for other := range n {
				switch pick := random.IntN(2*n) == 0; {
				case pick && other > i:
					u.Before = append(u.Before, fmt.Sprint(other))
				case pick && other < i:
					u.After = append(u.After, fmt.Sprint(other))
				}
			}
			if len(u.Before)+len(u.After) == 0 {
				free = append(free, u)
			} else {
				constrained = append(constrained, u)
			}
		}
		uses = slices.Clone(free)
		for _, u := range constrained {
			uses = slices.Insert(uses, random.IntN(len(uses)+1), u)
		}

		got, err := runOrder(uses)
		require.NoError(t, err, "%v", uses)
		for _, u := range constrained {
			for _, tag := range u.Before {
				require.Less(t, slices.Index(got, u.ID), slices.Index(got, tag), "%v gave %v", uses, got)
			}
			for _, tag := range u.After {
				require.Greater(t, slices.Index(got, u.ID), slices.Index(got, tag), "%v gave %v", uses, got)
			}
		}
		for i := 1; i < len(free); i++ {
			require.Less(t, slices.Index(got, free[i-1].ID), slices.Index(got, free[i].ID), "%v gave %v", uses, got)
		}
	}
}
