package syncupdates_test

import (
	"fmt"
	"strings"
	"testing"
)

func TestASecretInTheWrongPlaceIsNotRepeated(t *testing.T) {
	t.Parallel()
	s := newBaseServer(t)
	for _, text := range []string{
		"mntner: X-MNT password: s3cret\nsource: TEST\n",
		"mntner: X-MNT\n password s3cret\nsource: TEST\n",
		"mntner: X-MNT auth: MD5-PW $1$s3cret$aaaaaaaaaaaaaaaaaaaaaa\nsource: TEST\n",
		"person: P\nnic-hdl: P2-TEST password: s3cret\nsource: TEST\n",
		"route: 10.1.0.0/24 password: s3cret\norigin: AS1\nsource: TEST\n",
		"as-set: AS-X\nmembers: AS1\n password s3cret\nmnt-by: A-MNT\nsource: TEST\n",
		route("10.1.0.0/24", "descr: mine password: s3cret"),
		"aut-num: AS1\nas-name: N\nadmin-c: P1-TEST\ntech-c: P1-TEST\nmnt-by: A-MNT # password: s3cret\nsource: TEST\n",
	} {
		for _, deletion := range []string{"", "delete: gone\n"} {
			r := s.send(t, text+deletion, "Accept", "application/json").want(t, 200, `"outcome":"FAILED"`)
			if all := r.body + fmt.Sprint(s.Letters()); strings.Contains(strings.ToLower(all), "s3cret") {
				t.Fatalf("the secret of\n%s\nis in\n%s", text+deletion, all)
			}
		}
	}
	if len(s.Letters()) == 0 {
		t.Error("nobody was told of the refusals")
	}
}
