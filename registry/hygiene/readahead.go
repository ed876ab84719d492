package hygiene

import (
	"context"
	"iter"

	"golang.org/x/sync/errgroup"

	"routebook/registry/internal/query"
)

// batchBytes is how much text is handed over at a time.
const batchBytes = 256 << 10

// readAhead calls use for each object in turn, on another goroutine, so that reading and parsing each have a core.
func readAhead(ctx context.Context, objects iter.Seq2[query.Object, error], use func(query.Object) error) error {
	group, ctx := errgroup.WithContext(ctx)
	batches := make(chan []query.Object, 2)
	group.Go(func() error {
		for batch := range batches {
			for _, o := range batch {
				if err := use(o); err != nil {
					return err
				}
			}
		}
		return nil
	})
	group.Go(func() error {
		defer close(batches)
		return sendBatches(ctx, objects, batches)
	})
	return group.Wait()
}

func sendBatches(ctx context.Context, objects iter.Seq2[query.Object, error], batches chan<- []query.Object) error {
	var batch []query.Object
	size := 0
	send := func() error {
		select {
		case batches <- batch:
		case <-ctx.Done():
		}
		batch = make([]query.Object, 0, len(batch))
		size = 0
		return ctx.Err()
	}
	for o, err := range objects {
		if err != nil {
			return err
		}
		batch = append(batch, o)
		size += o.Size()
		if size < batchBytes {
			continue
		}
		if err := send(); err != nil {
			return err
		}
	}
	return send()
}
