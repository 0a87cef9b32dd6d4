//go:build sonic || go_json || jsoniter

package jsoncodec_test

import (
	"testing"

	ginjson "github.com/gin-gonic/gin/codec/json"
	"github.com/stretchr/testify/assert"

	"github.com/gibson/gibson/internal/jsoncodec"
)

type refusingCodec struct{ ginjson.Core }

func (refusingCodec) Marshal(any) ([]byte, error) { return nil, errRefused }
func (refusingCodec) Unmarshal([]byte, any) error { return errRefused }

func TestGinsCodecDoesTheWorkUnderItsTag(t *testing.T) {
	chosen := ginjson.API
	ginjson.API = refusingCodec{chosen}
	defer func() { ginjson.API = chosen }()

	_, err := jsoncodec.Append(nil, 1)
	assert.ErrorIs(t, err, errRefused)
	assert.ErrorIs(t, jsoncodec.Unmarshal([]byte(`1`), new(int)), errRefused)
	assert.ErrorIs(t, skippingPaths[update]().Decode([]byte(`{}`), &update{}), errRefused)
}
