// Package mailupdates takes updates by mail and delivers the registry's mail.
//
// Serve and Receive only put a message in the inbox. Process reads its MIME and
// submits it, and Deliver empties the outbox into a Maildir or a Relay.
package mailupdates

import (
	"cmp"
	"context"
	"time"

	"routebook/registry"
)

// Config holds the settings of the mail services. Only Address is required.
type Config struct {
	// Address is the only recipient accepted, and the sender of all our mail.
	Address Address
	// Hostname is the name that we give in SMTP greetings. Empty means the domain of Address.
	Hostname string

	// MaxSize bounds one incoming mail, in bytes. Zero means registry.MaxMessageBytes.
	MaxSize int
	// MaxQueue is how many mails the inbox may hold. Zero means 10,000.
	MaxQueue int
	// Timeout bounds one SMTP command with its data, in or out. Zero means five minutes.
	Timeout time.Duration

	// Retry is the wait after a first failure, which doubles with each further one. Zero means a second.
	Retry time.Duration
	// GiveUp is the age at which an undeliverable letter is left to the operator. Zero means five days.
	GiveUp time.Duration
	// RepliesPerDay and NoticesPerHour cap the mail to one address. Zero means 1,000.
	RepliesPerDay, NoticesPerHour int
}

const (
	// pollInterval is how soon the work of another process, such as the pipe, is noticed.
	pollInterval = 100 * time.Millisecond
	// pauseAfterError keeps a failing disk or relay from being tried in a tight loop.
	pauseAfterError = time.Second
	// drainTime is how long a mail in transit gets to finish when the server stops.
	drainTime = 15 * time.Second
	// maxBackoff is the longest wait between two attempts at one mail.
	maxBackoff = 15 * time.Minute
)

func (c Config) withDefaults() Config {
	c.Hostname = cmp.Or(c.Hostname, c.Address.domain())
	c.MaxSize = cmp.Or(c.MaxSize, registry.MaxMessageBytes)
	c.MaxQueue = cmp.Or(c.MaxQueue, 10_000)
	c.Timeout = cmp.Or(c.Timeout, 5*time.Minute)
	c.Retry = cmp.Or(c.Retry, time.Second)
	c.GiveUp = cmp.Or(c.GiveUp, 5*24*time.Hour)
	c.RepliesPerDay = cmp.Or(c.RepliesPerDay, 1000)
	c.NoticesPerHour = cmp.Or(c.NoticesPerHour, 1000)
	return c
}

// backoff returns how long to wait after the given number of failures.
func (c Config) backoff(failures int) time.Duration {
	wait := c.Retry
	for ; failures > 1 && wait < maxBackoff; failures-- {
		wait = min(2*wait, maxBackoff)
	}
	return wait
}

// sleep waits for d, or until wake is closed or ctx ends.
func sleep(ctx context.Context, d time.Duration, wake <-chan struct{}) {
	select {
	case <-time.After(d):
	case <-wake:
	case <-ctx.Done():
	}
}
