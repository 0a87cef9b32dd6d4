package tree_test

import (
	"encoding/json"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/controller/resource/internal/tree"
)

func TestEmptyConditions(t *testing.T) {
	for text, want := range map[string][2]bool{
		`{"id":[],"tags":{"$in":[]}}`: {false, false},
		`{"a":1,"$or":[]}`:            {true, false},
		`{"$and":[{"b":{"$or":[]}}]}`: {true, false},
		`{"$not":{"$or":[]}}`:         {true, true},
		`{"$and":[]}`:                 {true, true},
		`{"$or":[{"a":1},{"b":{}}]}`:  {true, true},
	} {
		var filter any
		require.NoError(t, json.Unmarshal([]byte(text), &filter))
		assert.Equal(t, want, [2]bool{tree.HasEmptyCondition(filter), tree.MatchesAll(filter)}, text)
	}
}
