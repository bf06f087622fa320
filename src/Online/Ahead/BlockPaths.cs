namespace StreamMtd.Online;

/// <summary>A stretch of a path, with stamps of equal size at equal gaps.</summary>
/// <param name="Before">The path up to it, from the key's last stamp.</param>
/// <param name="Stamp">Each of its stamps.</param>
/// <param name="Stamps">How many it has. The last stretch has no end.</param>
internal readonly record struct PathStep(Block Before, Block Stamp, double Stamps);

/// <summary>
/// Simulates a key's future by carrying on its history: a filtered historical simulation. Each block is what a smoother predicts, with the
/// errors of a past block of its scale. A path takes a few blocks of each scale in turn, so it reaches a million events in some 60 steps.
/// </summary>
internal sealed class BlockPaths
{
    // A path takes at least this many blocks of a scale before it goes on to the next, and this many of the coarsest.
    private const int StepsMin = 4;
    private const int StepsAtTop = 64;

    private readonly BlockHistory _history;
    private readonly Scale[] _scales;
    private readonly double _chanceOfIndependentGaps;
    private readonly double _chanceOfIndependentSizes;

    public BlockPaths(BlockHistory history)
    {
        _history = history;
        _scales = [.. Enumerable.Range(0, history.Scales).Select(scale => new Scale(history, scale))];
        _chanceOfIndependentGaps = Backtest.ChanceOfNoMemory(_scales.Select(scale => scale.Gaps));
        _chanceOfIndependentSizes = Backtest.ChanceOfNoMemory(_scales.Select(scale => scale.Sizes));
    }

    /// <summary>Paths share their working state, so finish with one before starting the next.</summary>
    /// <param name="firstGap">From the key's last stamp to its next.</param>
    /// <param name="random">Draws the rest.</param>
    public IEnumerable<PathStep> Path(double firstGap, Random random)
    {
        bool gapsHaveMemory = random.NextDouble() >= _chanceOfIndependentGaps;
        bool sizesHaveMemory = random.NextDouble() >= _chanceOfIndependentSizes;
        foreach (Scale one in _scales)
        {
            one.Restart(one.Gaps.Draw(random, gapsHaveMemory), one.Sizes.Draw(random, sizesHaveMemory));
        }

        // Ties may still be coming on the last stamp, so its count so far is only the least that it can be.
        Learn(0, new(_history.LastGap, Math.Max(_history.LastEvents, _history.IsLastTotal ? 0 : _scales[0].Draw(random).Events)));
        Block total = default;
        long stamps = 0;
        for (int scale = 0; scale < _scales.Length; scale++)
        {
            long length = BlockHistory.StampsIn(scale);
            for (int step = 0; !IsDone(scale, step); step++)
            {
                Block block = _scales[scale].Draw(random);
                block = stamps == 0 ? block with { Seconds = firstGap } : block;
                yield return new(total, new(block.Seconds / length, block.Events / length), length);
                Learn(scale, block);
                total += block;
                stamps += length;
            }
        }

        // The history tells no more, so the path keeps its own mean pace.
        yield return new(total, new(total.Seconds / stamps, total.Events / stamps), double.PositiveInfinity);
    }

    private bool IsDone(int scale, int steps) =>
        scale + 1 < _scales.Length ? steps >= StepsMin && _scales[scale + 1].IsBetweenBlocks : steps == StepsAtTop;

    private void Learn(int scale, Block block)
    {
        _scales[scale].Learn(block);
        if (scale + 1 < _scales.Length && _scales[scale + 1].AddPart(block) is { } whole)
        {
            Learn(scale + 1, whole);
        }
    }

    /// <summary>The smoothers of one scale, and the block that the scale below is filling.</summary>
    private sealed class Scale
    {
        private readonly long _stamps;
        private readonly int _blocks;
        private readonly double _sizeMin;
        private readonly (Block Sum, int Parts) _openAtStart;
        private (Block Sum, int Parts) _open;
        private Smoother _seconds;
        private Smoother _size;

        public Scale(BlockHistory history, int scale)
        {
            Block[] blocks = history.Blocks(scale);
            _stamps = BlockHistory.StampsIn(scale);
            _blocks = blocks.Length;
            _sizeMin = blocks.All(block => block.Events >= _stamps) ? 1 : 0;
            Gaps = new([.. blocks.Select(block => Math.Log(block.Seconds))]);
            Sizes = new([.. blocks.Select(LogSize)]);
            if (scale > 0)
            {
                int parts = (int)(history.Stamps / BlockHistory.StampsIn(scale - 1) % BlockHistory.Ratio);
                _openAtStart = (history.Blocks(scale - 1)[^parts..].Aggregate(default(Block), (sum, part) => sum + part), parts);
            }
        }

        public Backtest Gaps { get; }

        public Backtest Sizes { get; }

        public bool IsBetweenBlocks => _open.Parts == 0;

        public void Restart(Smoother seconds, Smoother size)
        {
            _seconds = seconds;
            _size = size;
            _open = _openAtStart;
        }

        public Block Draw(Random random)
        {
            // Both errors come from one block, since a burst has more ties as well as shorter gaps.
            int place = random.Next(_blocks);
            return new(Math.Exp(_seconds.NextGap(place)), Math.Max(_sizeMin, Math.Exp(_size.NextSize(place)) - 1) * _stamps);
        }

        public void Learn(Block block)
        {
            _seconds.Learn(Math.Log(block.Seconds));
            _size.Learn(LogSize(block));
        }

        /// <summary>Returns the block, if this completes it.</summary>
        public Block? AddPart(Block part)
        {
            Block sum = _open.Sum + part;
            _open = _open.Parts + 1 < BlockHistory.Ratio ? (sum, _open.Parts + 1) : default;
            return IsBetweenBlocks ? sum : null;
        }

        private double LogSize(Block block) => Math.Log(1 + (block.Events / _stamps));
    }
}
