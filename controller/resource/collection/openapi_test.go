package collection_test

import (
	"encoding/json"
	"maps"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"os"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/controller/resource/collection"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/framework/openapi"
	"github.com/gibson/gibson/internal/test/openapitest"
	"github.com/gibson/gibson/internal/test/testenv"
)

type bookTitle struct {
	Title string `json:"title"`
}

func (bookTitle) TableName() string { return "books" }

type Loan struct {
	Desk    string    `json:"desk" gorm:"primaryKey"`
	No      int       `json:"no" gorm:"primaryKey;autoIncrement:false"`
	Due     time.Time `json:"due" gorm:"not null"`
	Clerk   string    `json:"clerk" validate:"required"`
	State   string    `json:"state" validate:"required"`
	Created time.Time `json:"created" gorm:"autoCreateTime"`
	Tags    []Tag     `json:"tags,omitempty" gorm:"many2many:loan_tags"`
}

// documented serves the library with nested records, a key of two columns, a read-only collection and one with no key.
func documented(t *testing.T, opts openapi.Options, change func(*resource.API)) *openapitest.Contract {
	db := openSQLite(t)
	library(t, db)
	require.NoError(t, db.AutoMigrate(&Loan{}))
	insert(t, db, &Loan{Desk: "1", No: 1, Due: time.Unix(0, 0), Clerk: "ann", State: "out"})

	api := resource.New(resource.Options{})
	collection.Define[Book](api, db, "books", patient(), collection.WithNested("author", "tags", "reviews"), collection.WithSearch("title"))
	collection.Define[Author](api, db, "authors", patient(), collection.WithNested("books"))
	collection.Define[Review](api, db, "reviews", patient())
	collection.Define[Tag](api, db, "tags", patient())
	collection.Define[Member](api, db, "users", patient(), collection.ReadOnly())
	collection.Define[Bio](api, db, "profiles", patient())
	collection.Define[Loan](api, db, "loans", patient())
	collection.Define[bookTitle](api, db, "titles", patient(), collection.ReadOnly())
	rules := acl.New(api)
	rules.Allow("*", acl.Public)
	rules.Grant("loans:create", acl.Role("clerk"), acl.Limits{Set: map[string]any{"clerk": acl.UserID}})
	if change != nil {
		change(api)
	}
	app := newApp(t, api)
	data, err := openapi.Document(app, opts)
	require.NoError(t, err)
	assert.NotContains(t, strings.ToLower(string(data)), "passwordhash")
	handler, err := app.Build()
	require.NoError(t, err)
	return openapitest.New(t, data, handler)
}

func operationAt(t *testing.T, doc *openapitest.Contract, place string) openapitest.Operation {
	t.Helper()
	all := doc.Operations()
	i := slices.IndexFunc(all, func(op openapitest.Operation) bool { return op.String() == strings.Replace(place, " ", " /api/", 1) })
	require.GreaterOrEqual(t, i, 0, place)
	return all[i]
}

func TestOpenAPIMatchesTheWire(t *testing.T) {
	t.Parallel()
	doc := documented(t, openapi.Options{}, nil)
	var last openapitest.Exchange
	judged := client{handler: http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { last = doc.Send(t, r) })}
	const valid, invalid = true, false
	for _, c := range []struct {
		request string
		status  int
		valid   bool
	}{
		{"GET books?appends=author,tags,reviews.book&sort=-author.name,id", 200, valid},
		{"GET books?fields=title,author.name&filterByTk=1&filterByTk=2", 200, valid},
		{"GET reviews?appends=book.author,user.profile", 200, valid},
		{"GET books?sort=colour", 400, invalid},
		{"GET books?sort=tags.name", 400, invalid},
		{"GET books?appends=title", 400, invalid},
		{"GET books?perPage=1000", 200, valid},
		{"GET books?perPage=1001", 400, invalid},
		{"GET books?paginate=false", 200, valid},
		{"GET books?paginate=cursor&pageSize=1&q=a", 200, valid},
		{"GET books?paginate=sometimes", 400, invalid},
		{`GET books?appends=tags&within={"tags":{"limit":1}}`, 200, valid},
		{"GET books?count=false&pageSize=1", 200, valid},
		{"GET books:get?filterByTk=4&appends=author", 200, valid},
		{"GET books/99", 404, valid},
		{"GET users/2/profile", 200, valid},
		{"GET titles?sort=-title", 200, valid},

		{`POST books {"title":"t","year":null}`, 201, valid},
		{`POST books {"title":"t","isbn":"111"}`, 409, valid},
		{`POST books {"year":1}`, 422, invalid},
		{`POST books [{"title":"a"},{"title":"b"}]`, 201, valid},
		{`POST books [{"title":"a"},{}]`, 422, invalid},
		{`POST books?blacklist=year {"title":"t","year":1,"author":{"name":"New"},"tags":[1,{"id":2},{"name":"new"}]}`, 201, valid},
		{`POST books {"title":"t","tags":1}`, 422, invalid},
		{`POST authors {"name":"n","books":[{"title":"t","tags":[1]}]}`, 201, valid},
		{`PUT books/2?updateAssociationValues=tags&whitelist=tags,author {"tags":[{"id":1,"name":"myth"}],"author":null}`, 200, valid},
		{`POST books:update?filterByTk=1 {"year":1}`, 200, valid},
		{`POST books:update?filterByTk=1&filterByTk=2 {"year":1}`, 200, valid},
		{`POST books:update [{"id":1,"year":2},{"id":2}]`, 200, valid},
		{`POST books:update [{"year":2}]`, 422, invalid},
		{`PUT books/1 [{"id":1}]`, 400, invalid},
		{`POST books:firstOrCreate?filterKeys=isbn {"isbn":"111"}`, 200, valid},
		{`POST books:updateOrCreate?filterKeys=isbn {"isbn":"333","title":"t"}`, 201, valid},
		{`POST books:firstOrCreate?filterKeys=isbn [{"isbn":"111"},{"isbn":"333"}]`, 200, valid},
		{"GET books:export?fields=title&q=a", 200, valid},
		{`POST books:updateOrCreate {"title":"t"}`, 400, invalid},
		{`POST books:query {"measures":[{"field":"year","aggregation":"max"}],"dimensions":[{"field":"author.name"}],"orders":[{"field":"year","order":"desc"}],"limit":2}`, 200, valid},
		{`POST books:query {"measures":[{"field":"year","aggregation":"median"}]}`, 400, invalid},
		{"POST books:destroy?filterByTk=5", 200, valid},

		{"POST books/1/tags:add [1]", 200, valid},
		{"POST books/1/tags:set []", 200, valid},
		{"POST books/1/tags:toggle 1", 200, valid},
		{"POST books/1/tags:toggle [1,2]", 400, invalid},
		{"POST books/1/author:set 2", 200, valid},
		{"POST books/1/author:set [1,2]", 400, invalid},

		{`POST loans {"desk":"a","no":2,"due":"2024-05-17","clerk":"ann","state":"out"}`, 201, valid},
		{`POST loans {"desk":"a","no":3,"clerk":"ann","state":"out"}`, 422, invalid},
		{`POST loans:update [{"desk":"a","no":2,"state":"back"}]`, 200, valid},
		{`POST loans:update [{"desk":"a","state":"back"}]`, 422, invalid},
		{"DELETE loans?filterByTk=a,2&filterByTk=a,3", 200, valid},
	} {
		judged.do(c.request)
		assert.Equal(t, c.status, last.Code, "%s: %s", c.request, last.Body)
		assert.Equal(t, c.valid, last.RequestErr == nil, "%s: %v", c.request, last.RequestErr)
		assert.NoError(t, last.ResponseErr, c.request)
		assert.NotNil(t, last.Operation.Responses.Status(c.status), "%s: %d is listed", c.request, c.status)
	}

	judged.do("GET books/1")
	assert.Contains(t, last.Operation.Responses.Status(200).Value.Headers, "ETag")
	tag := last.Header().Get("ETag")
	for _, status := range []int{200, 412} {
		r := httptest.NewRequest("PUT", "/api/books/1", strings.NewReader(`{"year":7}`))
		r.Header = http.Header{"If-Match": {tag}, "Content-Type": {"application/json"}}
		judged.send(r)
		assert.Equal(t, status, last.Code)
		assert.NotNil(t, last.Operation.Responses.Status(status))
		assert.NotNil(t, last.Operation.Parameters.GetByInAndName("header", "If-Match"))
	}

	r := rand.New(rand.NewPCG(1, 2))
	for _, op := range doc.Operations() {
		x := doc.Send(t, op.Random(r))
		assert.Less(t, x.Code, 500, "%s: %s", op, x.Body)
		assert.NoError(t, x.ResponseErr, op.String())
	}
}

func TestTheMembersOfEachBody(t *testing.T) {
	t.Parallel()
	doc := documented(t, openapi.Options{}, func(api *resource.API) {
		api.RegisterAction("loans:create", resource.Action{Defaults: resource.Params{Values: map[string]any{"state": "out"}}})
		api.RegisterAction("tags:create", resource.Action{Doc: framework.Doc{Body: reflect.TypeFor[bookTitle]()}})
	})
	for place, want := range map[string]struct{ members, required string }{
		"POST books":                         {"author authorId isbn reviews tags title year", "title"},
		"PUT books/{resourceKey}":            {"author authorId isbn reviews tags title year", ""},
		"POST reviews":                       {"body bookId rating userId", "rating"},
		"POST books/{associatedKey}/reviews": {"body rating userId", "rating"},
		"POST loans":                         {"clerk desk due no state", "desk no due"},
		"PUT loans/{resourceKey}":            {"clerk due state", ""},
		"POST tags":                          {"title", ""},
	} {
		body := operationAt(t, doc, place).JSONBody().Schema
		if body.Value.AnyOf != nil {
			body = body.Value.AnyOf[0]
		}
		assert.NotEmpty(t, body.Ref, place)
		assert.Equal(t, want.members, strings.Join(slices.Sorted(maps.Keys(body.Value.Properties)), " "), place)
		assert.Equal(t, want.required, strings.Join(body.Value.Required, " "), place)
	}
	assert.NoError(t, doc.Components.Schemas["Review"].Value.VisitJSON(map[string]any{"book": nil, "user": nil}, openapi3.EnableJSONSchema2020()),
		"an association to one may be null, whatever its Go type")
}

func TestTheParametersOfEachAction(t *testing.T) {
	t.Parallel()
	doc := documented(t, openapi.Options{}, nil)
	for place, want := range map[string]string{
		"GET titles":                      "filter X-Timezone fields except sort page perPage pageSize paginate after count",
		"GET books/{resourceKey}":         "resourceKey filter X-Timezone fields appends except within",
		"POST reviews":                    "fields appends except whitelist blacklist",
		"POST books:firstOrCreate":        "filterKeys fields appends except whitelist blacklist updateAssociationValues",
		"POST books:query":                "q X-Timezone",
		"DELETE books":                    "filterByTk filter q X-Timezone If-Match",
		"POST books/{associatedKey}/tags": "associatedKey filterByTk",
	} {
		var names []string
		for _, p := range operationAt(t, doc, place).Parameters {
			names = append(names, p.Value.Name)
		}
		assert.Equal(t, want, strings.Join(names, " "), place)
	}

	list := operationAt(t, doc, "GET titles").Parameters
	assert.Equal(t, []any{"title", "-title"}, list.GetByInAndName("query", "sort").Schema.Value.Items.Value.Enum)
	manual, err := os.ReadFile(testenv.Root("docs", "filters.md"))
	require.NoError(t, err)
	operators := func(text string) []string {
		return slices.Compact(slices.Sorted(slices.Values(regexp.MustCompile(`\$[a-zA-Z]+`).FindAllString(text, -1))))
	}
	assert.Equal(t, operators(string(manual)+" $operator"), operators(list.GetByInAndName("query", "filter").Description))
}

func TestOneFormListsEachActionOnce(t *testing.T) {
	t.Parallel()
	all, one := documented(t, openapi.Options{}, nil), documented(t, openapi.Options{OneForm: true}, nil)
	listed := map[string][]string{}
	for _, op := range one.Operations() {
		assert.Equal(t, all.Paths.Value(op.Path).GetOperation(op.Method).OperationID, op.OperationID)
		path := regexp.MustCompile(`^/api/\w+(/\{associatedKey}/\w+)?`).ReplaceAllString(op.Path, "")
		listed[op.Tags[0]] = append(listed[op.Tags[0]], op.Method+strings.Replace(path, "{resourceKey}", "key", 1))
	}
	for tag, want := range map[string]string{
		"books":         "GET GET/key GET:export PUT/key POST POST:firstOrCreate POST:query POST:updateOrCreate DELETE/key",
		"books.author":  "GET POST/key POST:create POST:destroy POST:toggle POST:update DELETE",
		"books.tags":    "GET GET/key GET:export PUT/key POST POST/key POST:create POST:destroy POST:firstOrCreate POST:query POST:toggle POST:updateOrCreate DELETE/key",
		"users":         "GET GET/key GET:export POST:query",
		"users.profile": "GET PUT POST:create DELETE",
		"titles":        "GET GET:export POST:query",
	} {
		assert.Equal(t, want, strings.Join(listed[tag], " "), tag)
	}
}

func TestTheExamplesOfCollectionsAreAccepted(t *testing.T) {
	t.Parallel()
	doc := documented(t, openapi.Options{}, nil)
	for _, op := range doc.Operations() {
		if strings.Contains(op.Path, "reviews") && op.Method == "POST" {
			continue // only its table knows that a review needs a user
		}
		x := doc.Send(t, op.Example("1,1"))
		example, _ := json.Marshal(op.JSONBody())
		assert.NoError(t, x.RequestErr, op.String())
		if op.JSONBody() != nil && op.JSONBody().Example != nil || op.Method == "GET" && !strings.HasSuffix(op.Path, ":get") {
			assert.Contains(t, []int{200, 201, 404, 409}, x.Code, "%s %s: %s", op, example, x.Body)
		}
	}
}

func TestOpenAPIOfSecretsAndNulls(t *testing.T) {
	t.Parallel()
	type locker struct {
		ID    int    `json:"id"`
		Floor int    `json:"floor"`
		Size  int    `json:"size" gorm:"not null" validate:"present"`
		State string `json:"state" validate:"omitempty,oneof=free taken"`
		PIN   string `json:"pin" secret:"true"`
	}
	db := openSQLite(t)
	require.NoError(t, db.AutoMigrate(&locker{}))
	execute(t, db, "INSERT INTO lockers (id, size) VALUES (1, 0)")
	api := only[locker](db, "lockers")
	acl.New(api).Allow("*", acl.Public)
	app := newApp(t, api)
	data, err := openapi.Document(app, openapi.Options{})
	require.NoError(t, err)
	handler, err := app.Build()
	require.NoError(t, err)
	doc := openapitest.New(t, data, handler)

	x := doc.Send(t, httptest.NewRequest("GET", "/api/lockers/1", nil))
	assert.JSONEq(t, `{"data":{"id":1,"floor":null,"size":0,"state":""}}`, x.Body.String())
	assert.NoError(t, x.ResponseErr)

	schemas := doc.Components.Schemas
	assert.NotContains(t, schemas["Locker"].Value.Properties, "pin")
	assert.Equal(t, []any{"free", "taken", ""}, schemas["Locker"].Value.Properties["state"].Value.Enum)
	assert.True(t, schemas["LockerCreate"].Value.Properties["pin"].Value.WriteOnly)
	assert.Equal(t, []string{"size"}, schemas["LockerCreate"].Value.Required)
	assert.Empty(t, schemas["LockerUpdate"].Value.Required)
	assert.NotContains(t, slices.Concat(schemas["LockerField"].Value.Enum, schemas["LockerSort"].Value.Enum), "pin")
	assert.Contains(t, schemas["LockerWrittenField"].Value.Enum, "pin")
}
