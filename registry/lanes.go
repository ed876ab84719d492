package registry

import (
	"bytes"
	"context"

	"golang.org/x/sync/semaphore"
)

// A message's weight estimates its memory: its bytes, and itemWeight more for
// each line and list item, which take far more memory than their text.
const (
	itemWeight  = 32
	lightWeight = 256 << 10 // the most that a light message weighs
	lightLane   = 4 << 20   // the weight of all light messages in process
	heavyLane   = MaxMessageBytes
)

// lanes bound the memory of the submissions being processed. Light ones have a
// lane of their own, so that they never queue behind a heavy one that waits.
type lanes struct{ light, heavy *semaphore.Weighted }

func newLanes() lanes {
	return lanes{light: semaphore.NewWeighted(lightLane), heavy: semaphore.NewWeighted(heavyLane)}
}

// enter waits until there is room for the submission. The caller must call leave when it is done.
func (l lanes) enter(ctx context.Context, sub Submission) (leave func(), err error) {
	var weight int64
	for _, t := range sub.Texts {
		items := bytes.Count(t.Body, []byte(",")) + t.LineBreaks()
		weight += int64(len(t.Body)) + itemWeight*int64(items)
	}
	lane := l.light
	if weight > lightWeight {
		lane = l.heavy
		weight = min(weight, heavyLane) // the heaviest messages run one at a time
	}
	if err := lane.Acquire(ctx, weight); err != nil {
		return nil, err
	}
	return func() { lane.Release(weight) }, nil
}
