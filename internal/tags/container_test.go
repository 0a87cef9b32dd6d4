package tags_test

import (
	"reflect"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/internal/tags"
)

func FuzzInject(f *testing.F) {
	for _, seed := range []string{`inject:" store "`, `inject:""`, `injct:"a"`, `inject:a`, `json:a`, `a:"1",inject:"b"`} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, tag string) {
		name, tagged, err := tags.Inject(tag)
		if err != nil {
			require.NotContains(t, err.Error(), "\n")
			return
		}
		want, found := reflect.StructTag(tag).Lookup("inject")
		require.Equal(t, found, tagged)
		require.Equal(t, strings.TrimSpace(want), name)
	})
}

func FuzzComponentName(f *testing.F) {
	for _, seed := range []string{`name:" store "`, `nam:"a"`, `name:"a" name:"b"`, `name:a`, ""} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, tag string) {
		name, err := tags.ComponentName(tag)
		if err != nil {
			require.NotContains(t, err.Error(), "\n")
		}
		if err == nil || name != "" {
			require.Equal(t, strings.TrimSpace(reflect.StructTag(tag).Get("name")), name)
		}
	})
}
