package mailupdates

import (
	"strings"
	"testing"

	"routebook/registry"
)

// BenchmarkFlowedMail reads the worst shape: a megabyte of tiny lines that all join.
func BenchmarkFlowedMail(b *testing.B) {
	m := registry.Incoming{Sender: author, Raw: []byte(letterFrom(author, part(flowed, strings.Repeat("a \r\n", 1<<18))))}
	b.SetBytes(int64(len(m.Raw)))
	for b.Loop() {
		submissionOf(m, robot)
	}
}
