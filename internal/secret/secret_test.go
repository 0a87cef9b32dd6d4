package secret_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/gibson/gibson/internal/secret"
)

func TestSounds(t *testing.T) {
	for name := range strings.FieldsSeq(`Password PasswordHash passwordhash hashed_password Password2 PIN CardPIN PINCode pin_hash
		Token APIToken reset-token RefreshTokens accesstoken ClientSecret TOTPSecret APIKey api_key APIKeys privateKey`) {
		assert.True(t, secret.Sounds(name), name)
	}
	for name := range strings.FieldsSeq(`Pinned Shipping Spin opinion Secretary Tokenizer Passport Passenger Key SortKey HotPot Pins`) {
		assert.False(t, secret.Sounds(name), name)
	}
}
