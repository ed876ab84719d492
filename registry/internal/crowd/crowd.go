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

// Admit counts a new connection, unless its client has reached the limit. Loopback is
// always admitted. The caller calls leave when the connection ends.
func (c *Crowd) Admit(addr netip.Addr, limit int) (leave func(), ok bool) {
	client, _ := addr.Prefix(min(addr.BitLen(), clientBits6)) // the length is in range
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.clients[client] >= limit && !addr.IsLoopback() {
		return nil, false
	}
	if c.clients == nil {
		c.clients = map[netip.Prefix]int{}
	}
	c.clients[client]++
	return func() { c.leave(client) }, true
}

func (c *Crowd) leave(client netip.Prefix) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.clients[client]--
	if c.clients[client] == 0 {
		delete(c.clients, client)
	}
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
