<?xml version="1.0" encoding="utf-8"?>
<?xml-stylesheet href="/feed.xsl" type="text/xsl"?>
<feed xmlns="http://www.w3.org/2005/Atom" xmlns:media="http://search.yahoo.com/mrss/" xml:lang="en">
  <id>https://garden.example/</id>
  <title>A north-facing garden</title>
  <updated>2024-06-02T08:00:00Z</updated>
  <author><name>Inès Moreau</name></author>
  <entry>
    <id>https://garden.example/2024/tomatoes</id>
    <title type="html">Tomatoes &amp;amp; &lt;em&gt;patience&lt;/em&gt;</title>
    <published>2024-06-01T09:30:00+02:00</published>
    <updated>2024-06-02T08:00:00.250Z</updated>
    <category term="Vegetables"/>
    <category term="summer" label="Summer"/>
    <summary>Not this, since there is content.</summary>
    <content type="html"><![CDATA[
      <p>Four hours of sun isn&rsquo;t much, but three kinds
         ripened anyway.</p>
      <script>if (1 <b) track()</script>
      <ul><li><p>Stupice</p></li><li>Glacier<br>and Latah</li></ul>
      <p>From the <a href="https://seeds.example/?a=1&amp;b=2">seed swap</a>.</p>
    ]]></content>
    <media:content url="https://garden.example/tomatoes.jpg"/>
  </entry>
  <entry>
    <id>urn:uuid:0b0c6f6e-52f1-4f0b-9d55-1f6f4c1a7a10</id>
    <title>A rain gauge that logs to SQLite</title>
    <author><name>Tomás Rey</name></author>
    <updated>2024-05-12T18:00:00-05:00</updated>
    <category term="weather"/>
    <category term="tools"/>
    <content type="xhtml">
      <div xmlns="http://www.w3.org/1999/xhtml">
        <p>Each tip of the bucket is <b>0.2 mm</b>, and one row.</p>
        <pre>if tips &lt; 1 {
    water();
}</pre>
        <p><img src="https://garden.example/gauge.png" alt=""/></p>
      </div>
    </content>
  </entry>
  <entry>
    <id>tag:garden.example,2024:april</id>
    <title>Notes for the month</title>
    <updated>2024-04-30T00:00:00Z</updated>
    <category term="vegetables"/>
    <content src="https://garden.example/april.txt" type="text/plain"/>
    <summary>Frost until the 20th. Slugs &gt; lettuces, so the café's grounds go round every bed.</summary>
  </entry>
  <entry>
    <id>tag:garden.example,2024:march</id>
    <title>Notes for the month</title>
    <updated>2024-03-31T00:00:00Z</updated>
    <link href="https://garden.example/2024/march"/>
  </entry>
</feed>
