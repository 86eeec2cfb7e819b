package target

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// These tests only parse; none of them connects.

func TestAddresses(t *testing.T) {
	t.Setenv("MYSQL_PWD", "from-env")
	for address, want := range map[string][2]string{
		"mysql://app:s3cret@db.test:3307/shop":                   {"s3cret", "mysql://app@db.test:3307/shop"},
		"mysql://app:s3c/r?e#t@@db.test/shop":                    {"s3c/r?e#t@", "mysql://app@db.test:3306/shop"},
		"MariaDB://app:s3%40cret@[::1]:1/shop?tls=true":          {"s3@cret", "mysql://app@[::1]:1/shop?tls=true"},
		"mysql://db.test/shop?user=app&password=s3cret":          {"s3cret", "mysql://app@db.test:3306/shop"},
		"mysql://app@/shop?socket=/run/my.sock":                  {"from-env", "mysql://app@localhost/shop?socket=/run/my.sock"},
		"app:s3cret@tcp(db.test:3307)/shop?clientFoundRows=true": {"s3cret", "mysql://app@db.test:3307/shop"},
		"app@unix(/run/my.sock)/shop":                            {"from-env", "mysql://app@localhost/shop?socket=/run/my.sock"},
	} {
		config, err := parseAddress(address)
		require.NoError(t, err, address)
		assert.Equal(t, want, [2]string{config.Passwd, Redact(address)})
		assert.False(t, config.ClientFoundRows, "it would change what affected rows mean")
	}
}

func TestABadAddressNeverShowsItsPassword(t *testing.T) {
	for _, address := range []string{
		"", "/", "s3cret", "mysql://app:s3cret", "mysql://app:s3cret@db.test:99999/x", "postgres://app:s3cret@db.test/x", "app:s3cret@db.test/x",
		"app:s3cret@tcp(db.test/x", "app:s3cret@tcp(db.test:1)/x?strict=true", "mysql://app:s3cret@db.test/x?tls=maybe",
		"mysql://app:s3cret@db.test/x?sslmode=require", "mysql://app:s3cret@db.test/x?ssl-ca=missing.pem",
	} {
		_, err := parseAddress(address)
		require.Error(t, err, address)
		assert.NotContains(t, err.Error()+Redact(address), "s3cret")
	}
}
