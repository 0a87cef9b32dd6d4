package collection_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

// These are rows of the table in docs/collections.md.
func TestWhatNocoBaseReadsOtherwiseChangesNothing(t *testing.T) {
	t.Parallel()
	db := openSQLite(t)
	serveOpenly(t, library(t, db)).run(t,
		step{do: `GET books?filter={"title":"{{$user.id}}"}`, ids: []int{}},
		step{do: `GET books?filter={"id.$eq":[1,2]}`, status: 400, fields: "id"},
		step{do: `GET books?filter={"title.$includes":["a","b"]}`, status: 400, fields: "title"},
		step{do: "POST books/1/tags:set?filterByTks[]=1", status: 400},
		step{do: "POST books/1/tags:remove?filterByTks[]=1", status: 400},
		step{do: "DELETE books?filterByTks[]=4", status: 400},
		step{do: `DELETE reviews?filterByTks[]=2&filter={"userId":2}`, status: 400},
	)
	assert.Equal(t, "4", stored(t, db, "SELECT count(*) FROM book_tags"))
}
