package resource_test

import (
	"log/slog"
	"mime/multipart"
	"net/http"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/framework"
)

type ledger struct {
	resource.Base

	_ resource.Do `handler:"Search"`
	_ resource.Do `handler:"Book"`
	_ resource.Do `handler:"Attach"`
	_ resource.Do `handler:"Sign"`
}

type ledgerSearch struct {
	Filter struct {
		Name   string `json:"name,omitzero"`
		Tenant int    `json:"tenant,omitzero" validate:"max=9"`
	} `query:"filter" json:"filter,omitzero"`
	Sales map[int]int `query:"sales" json:"sales,omitzero"`
	Sort  []string    `query:"sort"  json:"sort,omitzero" collection_format:"multi"`
	IDs   []int       `query:"ids"   json:"ids,omitzero"  collection_format:"pipes"`
	Day   time.Time   `query:"day"   json:"day,omitzero"  time_format:"02.01.2006" time_utc:"1"`
}

func (*ledger) Search(_ *framework.Request, in *ledgerSearch) (*ledgerSearch, error) { return in, nil }

type ledgerEntry struct {
	Text   string `json:"text" validate:"required"`
	UserID int    `json:"userId"`
}

type ledgerEntries struct {
	Entries []ledgerEntry `body:""`
}

func (*ledger) Book(_ *framework.Request, in *ledgerEntries) ([]ledgerEntry, error) {
	return in.Entries, nil
}

type ledgerAttachment struct {
	Entry ledgerEntry           `json:"entry" form:"entry"`
	Scan  *multipart.FileHeader `json:"-"     form:"scan"`
}

func (*ledger) Attach(_ *framework.Request, in *ledgerAttachment) ([]any, error) {
	return []any{in.Entry, in.Scan != nil}, nil
}

func (*ledger) Sign(req *framework.Request, in *ledgerEntry) ([]any, error) {
	var again ledgerEntry
	err := req.Bind(&again)
	sent, _ := req.Body()
	return []any{in.UserID, again.UserID, string(sent)}, err
}

func ledgerSite(t *testing.T, set resource.Params) *site {
	s := newSite(t)
	resource.Register(s.api, &ledger{})
	s.api.RegisterResourceMiddleware("ledger", change(func(p *resource.Params) { p.Merge(set) }))
	return s
}

func TestTypedActionsTakeEveryKindOfInput(t *testing.T) {
	const parts, jsonType = "multipart/form-data; boundary=b", "application/json"
	upload := "--b\r\nContent-Disposition: form-data; name=entry\r\n\r\n{\"text\":\"a\",\"userId\":1}\r\n" +
		"--b\r\nContent-Disposition: form-data; name=scan; filename=a.png\r\n\r\npng\r\n--b--\r\n"
	stamp := resource.Params{Values: object{"entry": object{"text": "set", "userId": 7}}}
	for _, c := range []struct {
		set                       resource.Params
		action, body, media, want string
	}{
		{action: "search?filter[name]=a&sales[2024]=3", want: `{"data":{"filter":{"name":"a"},"sales":{"2024":3}}}`},
		{action: `search?filter={"tenant":3}&sort=a&sort=-b&ids=1|2`, want: `{"data":{"filter":{"tenant":3},"sort":["a","-b"],"ids":[1,2]}}`},
		{action: "search?filter[tenant]=x", want: `"field":"filter.tenant","message":"tenant must be a whole number"`},
		{action: "search?filter[tenant]=10", want: `"field":"filter.tenant","message":"tenant must be at most 9"`},
		{set: resource.Params{Extra: object{"sales": map[string]int{"1": 2}}}, action: "search", want: `{"data":{"sales":{"1":2}}}`},
		{set: resource.Params{Filter: object{"tenant": 7}}, action: "search?filter[name]=a", want: `{"data":{"filter":{"name":"a","tenant":7}}}`},
		{set: resource.Params{Filter: object{"tenant": 7}}, action: "search?filter[tenant]=7", want: `{"data":{"filter":{"tenant":7}}}`},
		{set: resource.Params{Filter: object{"tenant": 7}}, action: "search?filter[TENANT]=1", want: `tenant has another value already`},
		{action: `search?filter={"$or":[{"name":"a"}]}`, want: `"status":400`},
		{set: resource.Params{Filter: object{"tenant": 7}}, action: "search?filter[nmae]=a", want: `"field":"filter.nmae","message":"nmae is not a condition`},
		{set: resource.Params{Filter: object{"owner": 7}}, action: "search?filter[name]=a", want: `"status":500`},
		{set: resource.Params{Filter: object{"owner": 7}}, action: "search", want: `"status":500`},

		{action: "book", body: `[{"text":"a"}]`, media: jsonType, want: `{"data":[{"text":"a","userId":0}]}`},
		{action: "book", body: `[{"text":"a"},{}]`, media: jsonType, want: `"field":"[1].text"`},

		{action: "attach", body: upload, media: parts, want: `{"data":[{"text":"a","userId":1},true]}`},
		{action: "attach", body: "entry[text]=a&entry[userId]=1", media: form, want: `{"data":[{"text":"a","userId":1},false]}`},
		{set: stamp, action: "attach", body: upload, media: parts, want: `{"data":[{"text":"set","userId":7},true]}`},
		{set: stamp, action: "attach", body: "entry[userid]=1", media: form, want: `"userId":7`},
		{set: stamp, action: "attach", body: `{"entry":{"userid":1}}`, media: jsonType, want: `"userId":7`},

		{set: resource.Params{Values: object{"userId": 7}}, action: "sign", body: `{"text":"a"}`, media: jsonType, want: `[7,7,"{\"text\":\"a\"}"]`},
	} {
		w := ledgerSite(t, c.set).send("POST /api/ledger:"+c.action, c.body, "Content-Type", c.media)
		assert.Contains(t, w.Body.String(), c.want, "%s %s", c.action, c.body)
	}
}

type forgetful struct {
	resource.Base
	Log *slog.Logger

	_ resource.Do `handler:"List"`
}

func (*forgetful) List(*framework.Request) error { return nil }

func TestAForgottenInjectTagIsRefused(t *testing.T) {
	s := newSite(t)
	s.app.Container().Register("log", slog.Default())
	resource.Register(s.api, &forgetful{})
	_, err := s.app.Build()
	assert.ErrorContains(t, err, "the field Log is nil and has no inject tag")
}

func TestExecuteBindsGoValues(t *testing.T) {
	api, day := ledgerSite(t, resource.Params{}).api, time.Date(2024, 5, 17, 0, 0, 0, 0, time.UTC)
	found := api.Execute(t.Context(), "ledger", "search", resource.Params{Extra: object{"day": day, "ids": []int{1, 2}}})
	assert.Equal(t, &ledgerSearch{Day: day, IDs: []int{1, 2}}, found.Body())

	entries := []ledgerEntry{{"a", 1}}
	assert.Equal(t, entries, api.Execute(t.Context(), "ledger", "book", resource.Params{Values: entries}).Body())

	failed := api.Execute(t.Context(), "ledger", "book", resource.Params{Values: func() {}})
	assert.Equal(t, http.StatusInternalServerError, failed.Status())
}

type notices struct {
	resource.Base

	_ resource.Do `handler:"List"`
}

//gibsonvet:ignore the warnings are what is tested
type noticeQuery struct {
	Tag string `form:"tag" collection_format:"csv"`
}

func (*notices) List(*framework.Request, *noticeQuery) error { return nil }

func TestTypedActionsWarnOfTheirTags(t *testing.T) {
	s := newSite(t)
	resource.Register(s.api, &notices{})
	_, err := s.app.Build()
	require.NoError(t, err)
	warnings := s.app.Warnings()
	require.Len(t, warnings, 1)
	assert.Contains(t, warnings[0], `noticeQuery: field Tag: collection_format:"csv": string is not a list`)
}
