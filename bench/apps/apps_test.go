package apps_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/bench/apps"
)

func TestEveryAppAnswersEveryRowAndProbe(t *testing.T) {
	for _, app := range apps.All() {
		t.Run(app.Name, func(t *testing.T) {
			_, err := app.Handler(t.Context())
			require.NoError(t, err)
		})
	}
}
