package jsoncodec_test

import (
	"encoding/json"
	"reflect"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/internal/jsoncodec"
)

type update struct {
	ID     int    `path:"id"`
	BodyID string `json:"id"`
	Note   string `path:"note" json:"note"`
	Pair   [2]int `json:"pair"`
	*Stamp
	hidden
}

func skippingPaths[T any]() *jsoncodec.Decoder {
	t := reflect.TypeFor[T]()
	return jsoncodec.NewDecoder(t, func(index []int) bool { return t.FieldByIndex(index).Tag.Get("path") != "" })
}

func TestSkippedFieldsDoNotExist(t *testing.T) {
	// An array is not planned, so the second document takes the other way.
	for _, rest := range []string{``, `,"pair":[0,0]`} {
		got := update{ID: 7, Note: "from the path"}
		require.NoError(t, skippingPaths[update]().Decode([]byte(`{"id":"a","note":"b"`+rest+`}`), &got))
		assert.Equal(t, update{ID: 7, Note: "from the path", BodyID: "a", Stamp: &Stamp{Note: "b"}}, got)
	}
}

func TestDecoderWithUnexportedEmbeddings(t *testing.T) {
	d := jsoncodec.NewDecoder(reflect.TypeFor[family](), func(index []int) bool { return index[0] == 0 })
	got := family{secret: &secret{}}
	require.NoError(t, d.Decode([]byte(`{"inner":{"Depth":2},"Code":3,"remark":"n"}`), &got))
	assert.Equal(t, family{inner: inner{2}, secret: &secret{3}, hidden: hidden{Remark: "n"}}, got)
	assert.ErrorContains(t, d.Decode([]byte(`{"Code":3}`), &family{}), "cannot set embedded pointer to unexported struct")
}

type selfMade struct {
	Owner *int `path:"owner"`
	Title string
}

func (s *selfMade) UnmarshalJSON(b []byte) error {
	type plain selfMade
	return json.Unmarshal(b, (*plain)(s))
}

func TestAnUnmarshalerCannotReachSkippedFields(t *testing.T) {
	got := selfMade{Owner: new(1)}
	require.NoError(t, skippingPaths[selfMade]().Decode([]byte(`{"Owner":2,"Title":"t"}`), &got))
	assert.Equal(t, selfMade{Owner: new(1), Title: "t"}, got)
}

func TestDecoderRefusesOtherDestinations(t *testing.T) {
	d := skippingPaths[update]()
	assert.ErrorContains(t, d.Decode([]byte(`{}`), &tree{}), "was given a *jsoncodec_test.tree")
	assert.ErrorContains(t, d.Decode([]byte(`{}`), (*update)(nil)), "nil *jsoncodec_test.update")
}

func TestFields(t *testing.T) {
	type row struct {
		*Stamp
		diamond
		Count *int  `json:"n,string,omitempty" doc:"x"`
		List  []int `json:",string,omitzero"` //nolint:staticcheck // a list does not honour the option
		Gone  int   `json:"-"`
	}
	assert.Equal(t, []jsoncodec.Field{
		{Name: "ID", Index: []int{0, 0}, Type: reflect.TypeFor[int]()},
		{Name: "note", Index: []int{0, 1}, Type: reflect.TypeFor[string](), Tag: `json:"note"`},
		{Name: "Side", Index: []int{1, 1, 1}, Type: reflect.TypeFor[bool]()},
		{Name: "n", Index: []int{2}, Type: reflect.TypeFor[*int](), Tag: `json:"n,string,omitempty" doc:"x"`, OmitEmpty: true, Quoted: true},
		{Name: "List", Index: []int{3}, Type: reflect.TypeFor[[]int](), Tag: `json:",string,omitzero"`, OmitZero: true},
	}, jsoncodec.Fields(reflect.TypeFor[*row]()))
	assert.Empty(t, jsoncodec.Fields(reflect.TypeFor[int]()))
}

func TestTooDeep(t *testing.T) {
	for doc, want := range map[string]bool{
		``:                       false,
		`[{"a":1}]`:              false,
		`[[],[],{},{}]`:          false,
		`["[[[", "\"{{{"]`:       false,
		`[{"a":[]}]`:             true,
		`["\\",[[1]]]`:           true,
		strings.Repeat("[", 999): true,
	} {
		assert.Equal(t, want, jsoncodec.TooDeep([]byte(doc), 2), doc)
	}
}
