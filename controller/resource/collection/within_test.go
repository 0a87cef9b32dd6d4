package collection_test

import (
	"encoding/json"
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource/acl"
)

func TestWithinGivesEachParentWhatItsOwnListWould(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		c := blog(t, db, readFilterCases(t).Data.Tables)
		for _, ask := range [][4]string{
			{"users", "posts", "-views", ""}, {"users", "posts", "-rating,title", `{"status":"published"}`}, {"users", "posts", "", `{"tags.$exists":true}`},
			{"posts", "tags", "-name", ""}, {"posts", "tags", "", `{"name.$ne":"go"}`}, {"tags", "posts", "user.name,-publishedAt", `{"views.$gt":5}`},
		} {
			parent, name, sort, filter := ask[0], ask[1], ask[2], ask[3]
			for _, limit := range []string{"1", "2", ""} {
				got := c.do(fmt.Sprintf("GET %s?fields=id,%s.id&within[%[2]s][sort]=%s&within[%[2]s][filter]=%[4]s&within[%[2]s][limit]=%[5]s", parent, name, sort, filter, limit))
				var records []map[string]json.RawMessage
				require.NoError(t, json.Unmarshal(got.parsed(t).Data, &records), got.text)
				require.NotEmpty(t, records)
				for _, record := range records {
					want := c.do(fmt.Sprintf("GET %s/%s/%s?fields=id&sort=%s&filter=%s&pageSize=%s", parent, record["id"], name, sort, filter, limit))
					assert.JSONEq(t, string(want.parsed(t).Data), string(record[name]), "%v %s of %s", ask, limit, record["id"])
				}
			}
		}
	})
}

func TestWithinKeepsToTheCallersRights(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		api := library(t, db)
		a := newACL(api)
		a.Allow("authors:*", acl.Public)
		a.Allow("books:list", acl.Public)
		a.Grant("reviews:list", acl.Public, acl.Limits{Filter: object{"userId": 2}, Read: []string{"bookId", "rating"}})
		const books = "GET books?pageSize=1&fields=reviews.rating,author.id&"
		serve(t, api).run(t,
			step{do: books + "within[reviews][sort]=-rating&within[reviews][limit]=1", data: `[{"reviews":[{"rating":2}],"author":{"id":1}}]`},
			step{do: books + `within={"author":{"filter":{"name":"x"}}}`, data: `[{"reviews":[{"rating":2}],"author":null}]`},
			step{do: "GET authors/1?fields=books.reviews.id,books.id&within[books][limit]=1&within[books.reviews][filter][rating][$gt]=2", data: `{"books":[{"id":1,"reviews":[]}]}`},
			step{do: books + "within[reviews][sort]=userId", status: 400, fields: "within[reviews][sort]"},
			step{do: books + "within[reviews][filter][body]=Fine", status: 400, fields: "within[reviews][filter]", has: `unknown field \"body\"`},
			step{do: books + "within[reviews][limit]=0", status: 400, fields: "within[reviews][limit]"},
			step{do: books + "within[reviews][limt]=1", status: 400, has: "there are filter, sort and limit"},
			step{do: books + "within[author][limit]=1", status: 400, has: "many records"},
			step{do: books + "within[tags][limit]=1", status: 400, has: "add it to appends"},
			step{do: books + "within=reviews", status: 400, fields: "within"},
		)
	})
}
