package crowd

import (
	"net/netip"
	"testing"
)

func TestAClientIsAnAddressOrASlash64(t *testing.T) {
	var (
		c      Crowd
		leaves []func()
	)
	for _, step := range []struct {
		addr string
		want bool
	}{
		{"2001:db8::1", true}, {"2001:db8::2", false}, {"2001:db8:0:1::1", true},
		{"192.0.2.1", true}, {"192.0.2.2", true}, {"192.0.2.1", false}, {"127.0.0.1", true}, {"127.0.0.1", true},
	} {
		leave, ok := c.Admit(netip.MustParseAddr(step.addr), 1)
		if ok != step.want {
			t.Fatalf("%s: admitted %v, want %v", step.addr, ok, step.want)
		} else if ok {
			leaves = append(leaves, leave)
		}
	}
	if c.Size() != len(leaves) {
		t.Errorf("%d connections are counted, want %d", c.Size(), len(leaves))
	}
	for _, leave := range leaves {
		leave()
	}
	if len(c.clients) != 0 {
		t.Errorf("clients that have left are remembered: %v", c.clients)
	}
}
