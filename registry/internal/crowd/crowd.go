// Package crowd limits the connections that one client may hold.
package crowd

import (
	"net/netip"
	"sync"
)

// clientBits6 is how much of an IPv6 address one client is taken to own.
const clientBits6 = 64

// Crowd counts a listener's connections by client. The zero value is empty.
type Crowd struct {
	mu      sync.Mutex
	clients map[netip.Prefix]int
}

// Admit counts a connection in, unless its client has the most already. Loopback is always admitted.
func (c *Crowd) Admit(addr netip.Addr, most int) (leave func(), ok bool) {
	client, _ := addr.Prefix(min(addr.BitLen(), clientBits6)) // the length is in range
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.clients[client] >= most && !addr.IsLoopback() {
		return nil, false
	}
	if c.clients == nil {
		c.clients = map[netip.Prefix]int{}
	}
	c.clients[client]++
	return func() {
		c.mu.Lock()
		defer c.mu.Unlock()
		if c.clients[client]--; c.clients[client] == 0 {
			delete(c.clients, client)
		}
	}, true
}

// Size returns how many connections have been admitted and have not left.
func (c *Crowd) Size() (n int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, count := range c.clients {
		n += count
	}
	return n
}
